//! A face's triangles cover it exactly, whichever corner it starts at and whichever way it lies.

use raysurf_io::{Error, Mesh};

type Corner = [i64; 2];

/// Reads `outline` as a face on a sloping plane in map coordinates, mostly facing `axis`.
fn triangles(outline: &[Corner], axis: usize) -> Result<Vec<[u32; 3]>, Error> {
    let mut text = String::new();
    for &[a, b] in outline {
        let mut point = [500_000 + 2 * a, 7_000_000 + 2 * b, a];
        point.rotate_left(axis);
        text += &format!("v {} {} {}\n", point[0], point[1], point[2]);
    }
    text += "f";
    text.extend((1..=outline.len()).map(|index| format!(" {index}")));
    let file = tempfile::NamedTempFile::with_suffix(".obj").unwrap();
    std::fs::write(&file, text).unwrap();
    Ok(Mesh::read(&file)?.triangles)
}

fn double_area(outline: &[Corner]) -> i64 {
    let following = outline.iter().cycle().skip(1);
    outline.iter().zip(following).map(|(p, q)| p[0] * q[1] - p[1] * q[0]).sum()
}

/// Triangles that spill outside or overlap would have more area than the face.
fn assert_covered(mut outline: Vec<Corner>) {
    for _ in 0..2 {
        outline.reverse();
        for start in 0..outline.len() {
            outline.rotate_left(1);
            let triangles = triangles(&outline, start % 3).unwrap();
            assert_eq!(triangles.len(), outline.len() - 2);
            let areas = triangles.iter().map(|t| double_area(&t.map(|at| outline[at as usize])));
            let whole = double_area(&outline);
            assert_eq!(areas.clone().sum::<i64>(), whole, "{outline:?}");
            assert_eq!(areas.map(i64::abs).sum::<i64>(), whole.abs(), "{outline:?}");
        }
    }
}

#[test]
fn awkward_outlines() {
    let dart = vec![[0, 0], [2, 1], [4, 0], [2, 4]];
    let closed_twice = vec![[0, 0], [2, 1], [4, 0], [2, 4], [0, 0]];
    let spike = vec![[0, 2], [2, 2], [2, 0], [0, 0], [1, 0]];
    let frame = [[0, 0], [9, 0], [9, 9], [0, 9], [0, 0]];
    let with_hole = [frame, [[3, 3], [3, 6], [6, 6], [6, 3], [3, 3]]].concat();
    let line = vec![[0, 0], [1, 1], [3, 3], [2, 2]];
    [dart, closed_twice, spike, with_hole, line].into_iter().for_each(assert_covered);
}

#[test]
fn random_outlines_with_many_corners_in_line() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..60 {
        let columns = random.i64(2..12);
        let mut floor = 0;
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for x in 0..columns {
            floor += random.i64(-2..=2);
            lower.push([x, floor]);
            upper.push([x, floor + random.i64(1..4)]);
        }
        assert_covered(lower.into_iter().chain(upper.into_iter().rev()).collect());
    }
}

#[test]
fn a_crossed_outline_is_split_close_to_what_it_covers() {
    assert_eq!(triangles(&[[0, 0], [4, 4], [4, 0], [0, 4]], 0).unwrap(), [[0, 1, 2], [0, 2, 3]]);
    // The face is a U whose last corner overshoots. A fan would fill the gap between its arms.
    let outline = [
        [0, 0],
        [900, 0],
        [900, 900],
        [600, 900],
        [600, 300],
        [300, 300],
        [300, 900],
        [0, 900],
        [1, 901],
    ];
    let triangles = triangles(&outline, 0).unwrap();
    let areas = triangles
        .iter()
        .map(|triangle| double_area(&triangle.map(|at| outline[at as usize])).abs());
    let excess = areas.sum::<i64>() - double_area(&outline);
    assert!(triangles.len() == 7 && (0..2000).contains(&excess), "{excess}");
}
