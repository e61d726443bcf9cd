//! Hits as columns, with only some fields.

use raysurf::{Error, Field, Fields, Hit, HitColumns, Segments, Surface};

use crate::answers::{Answer, Batch};
use crate::configurations::{Configuration, configurations};
use crate::generate::segments::{EVERY_AIM, aimed};
use crate::generate::{Draw, surfaces};
use crate::oracle::solve;
use crate::scene::{Scene, length};

/// A column for the segments and then for each field, as bits.
pub type Table = Vec<Vec<u64>>;

fn bits(hit: &Hit, field: Field) -> u64 {
    let [x, y, z] = hit.point;
    let numbers = [
        ("t", hit.t),
        ("distance", hit.distance),
        ("x", x),
        ("y", y),
        ("z", z),
        ("u", hit.u),
        ("v", hit.v),
        ("side", hit.side.sign()),
    ];
    let number = numbers.iter().find(|(name, _)| *name == field.name());
    number.map_or(hit.triangle.into(), |(_, number)| number.to_bits())
}

/// The tables that `first_columns` and `all_columns` should give.
pub fn expected_tables(answers: &[Answer], fields: Fields) -> [Table; 2] {
    [1, usize::MAX].map(|most| {
        let hits = || {
            (0..)
                .zip(answers)
                .flat_map(|(row, answer)| answer.all.iter().take(most).map(move |hit| (row, hit)))
        };
        let columns = fields.iter().map(|field| hits().map(|(_, hit)| bits(hit, field)).collect());
        [hits().map(|(row, _)| row).collect()].into_iter().chain(columns).collect()
    })
}

fn table(columns: &HitColumns) -> Table {
    let mut table = vec![columns.segments().iter().map(|&segment| segment as u64).collect()];
    table.extend(columns.triangles().map(|all| all.iter().map(|&index| index.into()).collect()));
    let numbers = Field::KNOWN.iter().filter_map(|&field| columns.numbers(field));
    table.extend(numbers.map(|column| column.iter().map(|number| number.to_bits()).collect()));
    table
}

#[track_caller]
pub fn assert_columns(surface: &Surface, segments: Segments, fields: Fields, expected: &[Answer]) {
    let found = [surface.first_columns(segments, fields), surface.all_columns(segments, fields)];
    for (found, table_of_hits) in found.into_iter().zip(expected_tables(expected, fields)) {
        let found = found.unwrap();
        assert_eq!(found.segment_count(), expected.len());
        assert!(table(&found) == table_of_hits, "{fields:?} of {surface:?}");
    }
}

fn ball(segments: usize) -> (Scene, Vec<Answer>) {
    let draw = &mut Draw::new(3);
    let ball = surfaces::ball(draw, 6);
    let scene = aimed(draw, ball, segments, &EVERY_AIM);
    let surface = Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap();
    let answers = Batch::new(&surface, (&scene.segments).into()).answers();
    assert!(answers.iter().any(|answer| answer.count > 1));
    (scene, answers)
}

#[test]
fn each_field_alone_has_the_bits_of_the_whole_hit() {
    let (scene, answers) = ball(150);
    for configuration in configurations() {
        let surface = configuration.build(&scene.vertices, &scene.triangles).unwrap();
        for fields in Fields::HIT.iter().map(|field| [field].into()).chain([Fields::default()]) {
            assert_columns(&surface, (&scene.segments).into(), fields, &answers);
        }
    }
}

#[test]
fn appended_batches_are_numbered_on_and_an_error_changes_nothing() {
    let (scene, answers) = ball(5000);
    let mut bad = scene.segments.clone();
    bad[4500][0][1] = f64::INFINITY;
    let fields = Fields::from([Field::T, Field::Triangle]);
    let appends: [fn(&Surface, &[_], &mut HitColumns) -> _; 2] = [
        |surface, segments, columns| surface.append_first(segments, columns),
        |surface, segments, columns| surface.append_all(segments, columns),
    ];
    for configuration in configurations().iter().filter(|choice| choice.tree != raysurf::Tree::None)
    {
        let surface = configuration.build(&scene.vertices, &scene.triangles).unwrap();
        for (append, expected) in appends.iter().zip(expected_tables(&answers, fields)) {
            let mut columns = HitColumns::new(fields);
            append(&surface, &scene.segments[..70], &mut columns).unwrap();
            columns.clear();
            append(&surface, &scene.segments[..300], &mut columns).unwrap();
            let outcome = append(&surface, &bad, &mut columns);
            assert!(matches!(outcome, Err(Error::Coordinate { row: 4500, .. })), "{outcome:?}");
            append(&surface, &scene.segments[300..], &mut columns).unwrap();
            assert!(table(&columns) == expected, "{configuration:?}");

            let owned = columns.clone().into_owned();
            assert_eq!(
                (&owned.segments[..], owned.triangles.as_deref()),
                (columns.segments(), columns.triangles())
            );
            assert_eq!(owned.numbers, [(Field::T, columns.numbers(Field::T).unwrap().to_vec())]);
        }
    }
}

#[test]
fn fields_are_parsed_by_the_names_of_their_columns() {
    let names = "triangle,t,distance,x,y,z,u,v".split(',');
    assert_eq!(names.map(str::parse).collect::<Result<Fields, _>>(), Ok(Fields::HIT));
    let message = "depth".parse::<Field>().unwrap_err().to_string();
    assert!(
        message.contains("\"depth\"") && message.contains("triangle, t, distance"),
        "{message}"
    );
}

#[test]
fn sides_and_normals_come_as_columns_too() {
    let (scene, answers) = ball(150);
    let true_hits = solve(&scene).concat();
    for configuration in configurations() {
        let surface = configuration.build(&scene.vertices, &scene.triangles).unwrap();
        assert_columns(&surface, (&scene.segments).into(), [Field::Side].into(), &answers);
        let fields = [Field::Nx, Field::Ny, Field::Nz];
        let columns = surface.all_columns(&scene.segments, fields).unwrap();
        assert_eq!(columns.len(), true_hits.len());
        for (row, hit) in true_hits.iter().enumerate() {
            let found = fields.map(|field| columns.numbers(field).unwrap()[row]);
            assert_eq!(found, surface.normal(hit.triangle), "{configuration:?}");
            assert!(length([found, hit.normal]) <= 1e-9, "{found:?} for {hit:?}");
        }
    }
}
