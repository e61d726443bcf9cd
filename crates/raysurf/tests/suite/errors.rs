//! Bad input gives a typed error that names the lowest bad row.

use raysurf::{Error, Hits, Input, MAX_MAGNITUDE, Segments, Surface};

use crate::configurations::{Configuration, configurations};
use crate::scene::Point;

const CORNERS: [Point; 3] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
const THROUGH: [Point; 2] = [[0.25, 0.25, 1.0], [0.25, 0.25, -1.0]];
const BAD_VALUES: [f64; 6] =
    [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e18f64.next_up(), -1e19, f64::MAX];
/// Enough rows for several threads.
const ROWS: usize = 20_003;
/// Where the bad rows begin: the next thread's share is then bad from its first row.
const FIRST_BAD_ROWS: [usize; 6] = [0, 7, 4095, 10_000, 16_383, ROWS - 1];

fn one_triangle(configuration: &Configuration) -> Surface {
    configuration.build(&CORNERS, &[[0, 1, 2]]).unwrap()
}

/// Rows of `good`, with `bad` on one axis from the row `first` on.
fn spoiled<T: Copy>(good: [T; 3], first: usize, bad: T) -> Vec<[T; 3]> {
    let mut rows = vec![good; ROWS];
    rows[first..].iter_mut().for_each(|row| row[first % 3] = bad);
    rows
}

fn errors_of_every_call(surface: &Surface, segments: Segments) -> [Option<Error>; 8] {
    let rows = segments.len();
    [
        surface.any(segments).err(),
        surface.first(segments).err(),
        surface.count(segments).err(),
        surface.all(segments).err(),
        surface.any_into(segments, &mut vec![false; rows]).err(),
        surface.first_into(segments, &mut vec![None; rows]).err(),
        surface.count_into(segments, &mut vec![0; rows]).err(),
        surface.all_into(segments, &mut Hits::default()).err(),
    ]
}

#[track_caller]
fn assert_coordinate(error: Option<Error>, bad_input: Input, bad_row: usize, bad_value: f64) {
    let Some(error @ Error::Coordinate { input, row, value, .. }) = error else {
        panic!("{bad_value} in row {bad_row} of {bad_input:?} gave {error:?}");
    };
    assert_eq!((input, row), (bad_input, bad_row));
    assert!(value == bad_value || (value.is_nan() && bad_value.is_nan()), "{error:?}");
    assert!(error.to_string().contains(&bad_row.to_string()), "{error}");
}

#[test]
fn a_bad_vertex_is_named_even_if_no_triangle_uses_it() {
    for configuration in configurations() {
        for (row, value) in FIRST_BAD_ROWS.into_iter().zip(BAD_VALUES) {
            let error = configuration.build(&spoiled([0.0; 3], row, value), &[[0, 1, 2]]).err();
            assert_coordinate(error, Input::Vertices, row, value);
        }
    }
}

#[test]
fn a_bad_index_is_named() {
    for configuration in configurations() {
        for (bad_row, bad) in FIRST_BAD_ROWS.into_iter().zip([3, u32::MAX].into_iter().cycle()) {
            let error = configuration.build(&CORNERS, &spoiled([0, 1, 2], bad_row, bad)).err();
            let Some(error @ Error::Index { row, index, vertices, .. }) = error else {
                panic!("{configuration:?} gave {error:?}");
            };
            assert_eq!((row, index, vertices), (bad_row, bad, 3));
            assert!(error.to_string().contains(&bad_row.to_string()), "{error}");
        }
        let error = configuration.build(&CORNERS[..0], &[[0, 0, 0]]).err();
        assert!(matches!(error, Some(Error::Index { row: 0, index: 0, vertices: 0, .. })));
    }
}

#[test]
fn the_lowest_bad_segment_is_named_whichever_end_is_bad() {
    for configuration in configurations() {
        let surface = one_triangle(&configuration);
        for (row, value) in FIRST_BAD_ROWS.into_iter().zip(BAD_VALUES) {
            let early = spoiled([5.0; 3], row, value);
            let late = spoiled([6.0; 3], row + 1, f64::NAN);
            for (input, starts, ends) in
                [(Input::Starts, &early, &late), (Input::Ends, &late, &early)]
            {
                for error in
                    errors_of_every_call(&surface, Segments::between(starts, ends).unwrap())
                {
                    assert_coordinate(error, input, row, value);
                }
            }
        }
        assert_eq!(surface.count(&[THROUGH]).unwrap(), [1], "an error spoils no later call");
    }
}

#[test]
fn bad_f32_segments_are_refused_even_by_an_empty_surface() {
    // The f32 nearest to the limit lies below it, and the next one above.
    for value in [f32::NAN, f32::NEG_INFINITY, 1e18f32.next_up()] {
        let mut segments = vec![[[1e18f32; 3], [-1e18; 3]]; 21];
        segments[19][1][2] = value;
        for configuration in configurations() {
            let empty = configuration.build(&CORNERS, &[]).unwrap();
            for surface in [one_triangle(&configuration), empty] {
                for error in errors_of_every_call(&surface, (&segments).into()) {
                    assert_coordinate(error, Input::Ends, 19, value.into());
                }
            }
        }
    }
}

#[test]
fn a_bad_single_segment_is_refused() {
    for surface in configurations().iter().map(one_triangle) {
        for value in BAD_VALUES {
            let (good, bad) = (THROUGH[0], [0.0, value, 0.0]);
            assert_coordinate(surface.any_one(bad, good).err(), Input::Starts, 0, value);
            assert_coordinate(surface.first_one(good, bad).err(), Input::Ends, 0, value);
            assert_coordinate(surface.count_one(good, bad).err(), Input::Ends, 0, value);
            assert_coordinate(surface.all_one(bad, good).err(), Input::Starts, 0, value);
        }
    }
}

#[test]
fn the_largest_magnitude_is_accepted() {
    assert_eq!(MAX_MAGNITUDE, 1e18);
    let corners = [[-1e18, -1e18, 0.0], [1e18, -1e18, 0.0], [0.0, 1e18, 0.0]];
    for configuration in configurations() {
        let surface = configuration.build(&corners, &[[0, 1, 2]]).unwrap();
        assert_eq!(surface.count(&[[[-1e18; 3], [1e18; 3]]]).unwrap(), [1]);
    }
}

#[test]
fn unequal_lengths_are_refused() {
    let error = Segments::between(&CORNERS, &THROUGH).err();
    assert!(matches!(error, Some(Error::UnequalLengths { starts: 3, ends: 2, .. })));
}

#[test]
fn a_buffer_of_the_wrong_length_is_refused() {
    for surface in configurations().iter().map(one_triangle) {
        for length in [0, 2, 4] {
            for result in [
                surface.any_into(&[THROUGH; 3], &mut vec![false; length]),
                surface.first_into(&[THROUGH; 3], &mut vec![None; length]),
                surface.count_into(&[THROUGH; 3], &mut vec![0; length]),
            ] {
                let Err(Error::OutputLength { expected, found, .. }) = result else {
                    panic!("a buffer of {length} gave {result:?}");
                };
                assert_eq!((expected, found), (3, length));
            }
        }
    }
}

#[test]
fn surfaces_results_and_errors_cross_threads() {
    fn crosses_threads<T: Send + Sync + 'static>() {}
    crosses_threads::<(Surface, Hits, Error)>();
    for surface in configurations().iter().map(one_triangle) {
        std::thread::scope(|scope| {
            for rows in [1, 300, 5000] {
                let surface = &surface;
                scope.spawn(move || {
                    assert_eq!(surface.count(&vec![THROUGH; rows]).unwrap(), vec![1; rows]);
                });
            }
        });
    }
}
