//! Every new public item outside `gpu`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::ErrorKind;
use std::ops::{Index, RangeInclusive};
use std::path::Path;
use std::str::FromStr;

use mint::{Point3, Vector3};
use raysurf::{
    Advanced, Engine, Error, Field, Fields, Gap, Grid, Hit, HitColumns, Hits, InsideRule, Location,
    Nearest, OwnedColumns, Piece, Pieces, Point, Points, Polylines, Rays, RowLists, Segments, Side,
    Surface, SurfaceBuilder, Topology, Tree, TreeUpdate, View,
};

implements!(Surface => Clone);
implements!(View<'static>, Rays<'static>, Polylines<'static> => Copy + Debug);
implements!(Engine, Tree, Field, InsideRule => Copy + Debug + Eq + Hash + FromStr<Err = Error>);
implements!(Field => Display);
implements!(Fields, TreeUpdate => Copy + Debug + Eq + Hash);
implements!(Fields => Default + FromIterator<Field> + From<[Field; 2]> + for<'a> From<&'a [Field]>);
implements!(HitColumns, OwnedColumns, Gap, Pieces => Clone + Debug + PartialEq);
implements!(Advanced, Piece => Copy + Debug + PartialEq);
implements!(Advanced => Default);
implements!(Pieces => Default + Index<usize, Output = [Piece]>);
implements!(RowLists<'static, Hit> => Clone + Debug + DoubleEndedIterator + ExactSizeIterator);

const _: () = assert!(Segments::SKIP_NONE == u32::MAX && Fields::HIT.contains(Field::T));
const _: (&[Engine], &[Tree]) = (Engine::KNOWN, Tree::KNOWN);
const _: (&[Field], &[InsideRule]) = (Field::KNOWN, InsideRule::KNOWN);
const _: [&str; 4] =
    [Engine::Cpu.name(), Engine::Cpu.summary(), Tree::Kd.name(), Tree::Kd.summary()];
const _: [&str; 2] = [Field::T.name(), Field::T.summary()];
const _: [&str; 2] = [InsideRule::Parity.name(), InsideRule::Parity.summary()];

fn _building<'a, V: Into<Points<'a>>, I: Copy + Display + TryInto<u32>, F: AsRef<Path>>() {
    types! {
        Surface::from_indices::<I> => fn(V, &[[I; 3]]) -> Result<Surface, Error>;
        Surface::load => fn(F) -> Result<Surface, Error>;
        Surface::move_vertices => fn(&mut Surface, V) -> Result<TreeUpdate, Error>;
        [TreeUpdate::Refitted, TreeUpdate::Rebuilt] => [TreeUpdate; 2];
        SurfaceBuilder::build_from_indices::<I> =>
            fn(&SurfaceBuilder, V, &[[I; 3]]) -> Result<Surface, Error>;
        SurfaceBuilder::load => fn(&SurfaceBuilder, F) -> Result<Surface, Error>;
        SurfaceBuilder::prefer_gpu => fn(SurfaceBuilder, bool) -> SurfaceBuilder;
        SurfaceBuilder::prefers_gpu => fn(&SurfaceBuilder) -> Result<bool, Error>;
        SurfaceBuilder::chosen_engine => fn(&SurfaceBuilder) -> Result<Engine, Error>;
        SurfaceBuilder::least_memory_limit => fn(&SurfaceBuilder) -> u64;
        Engine::from_environment => fn() -> Result<Engine, Error>;
    }
}

fn _facts(topology: Topology, gap: Gap) {
    types! {
        Surface::numbering => fn(&Surface) -> (usize, Vec<[u32; 3]>);
        Surface::normal => fn(&Surface, u32) -> [f64; 3];
        Surface::notices => fn(&Surface) -> Vec<String>;
        Surface::preferred_batch_len => fn(&Surface) -> Option<usize>;
        Surface::gaps => fn(&Surface) -> Vec<Gap>;
        Surface::is_sheet => fn(&Surface) -> bool;
        Surface::parity_warning => fn(&Surface) -> Result<Option<String>, Error>;
        (topology.shells, gap.edges, gap.bounds) => (usize, Vec<[[f64; 3]; 2]>, [[f64; 3]; 2]);
    }
}

/// `Surface` and `View` both have these.
macro_rules! shared_queries {
    ($($on:ty),+) => {$(types! {
        <$on>::nearest => fn(&$on, V) -> Result<Vec<Option<Nearest>>, Error>;
        <$on>::nearest_one::<P> => fn(&$on, P) -> Result<Option<Nearest>, Error>;
        <$on>::nearest_grid => fn(&$on, &Grid) -> Result<Vec<Option<Nearest>>, Error>;
        <$on>::signed_distance => fn(&$on, V) -> Result<Vec<f64>, Error>;
        <$on>::signed_distance_grid => fn(&$on, &Grid) -> Result<Vec<f64>, Error>;
        <$on>::pieces => fn(&$on, S) -> Result<Pieces, Error>;
        <$on>::polyline_pieces => fn(&$on, Polylines) -> Result<Pieces, Error>;
    })+};
}

fn _queries<'a, 'v, S: Into<Segments<'a>>, V: Into<Points<'a>>, P: Point, F: Into<Fields>>() {
    shared_queries!(Surface, View<'v>);
    types! {
        Surface::advance => fn(&Surface, S) -> Result<Vec<Advanced>, Error>;
        Surface::advance_into => fn(&Surface, S, &mut [Advanced]) -> Result<(), Error>;
        Surface::advance_one::<P> => fn(&Surface, P, P) -> Result<Advanced, Error>;
        [Surface::first_columns, Surface::all_columns] =>
            [fn(&Surface, S, F) -> Result<HitColumns, Error>; 2];
        [Surface::append_first, Surface::append_all] =>
            [fn(&Surface, S, &mut HitColumns) -> Result<(), Error>; 2];
        HitColumns::new => fn(F) -> HitColumns;
        Surface::polyline_hits => fn(&Surface, Polylines) -> Result<Hits, Error>;
        Surface::with_rule => fn(&Surface, InsideRule) -> View<'_>;
        Surface::within => fn(&Surface, f64) -> View<'_>;

        View::with_rule => fn(View<'v>, InsideRule) -> View<'v>;
        View::within => fn(View<'v>, f64) -> View<'v>;
        View::contains => fn(&View<'v>, V) -> Result<Vec<Location>, Error>;
        View::contains_into => fn(&View<'v>, V, &mut [Location]) -> Result<(), Error>;
        View::contains_one::<P> => fn(&View<'v>, P) -> Result<Location, Error>;
        View::contains_grid => fn(&View<'v>, &Grid) -> Result<Vec<Location>, Error>;
        View::contains_grid_into =>
            fn(&View<'v>, &Grid, usize, &mut [Location]) -> Result<(), Error>;
        View::nearest_into => fn(&View<'v>, V, &mut [Option<Nearest>]) -> Result<(), Error>;
        View::nearest_grid_into =>
            fn(&View<'v>, &Grid, usize, &mut [Option<Nearest>]) -> Result<(), Error>;
        View::signed_distance_into => fn(&View<'v>, V, &mut [f64]) -> Result<(), Error>;
        View::signed_distance_grid_into =>
            fn(&View<'v>, &Grid, usize, &mut [f64]) -> Result<(), Error>;
    }
}

fn _inputs<'a, A: Into<Points<'a>>, B: Into<Points<'a>>, const N: usize>() {
    types! {
        Segments::skipping => fn(Segments<'a>, &'a [u32]) -> Result<Segments<'a>, Error>;
        Segments::from => fn(Rays<'a>) -> Segments<'a>;
        Rays::new => fn(A, B) -> Result<Rays<'a>, Error>;
        Rays::range => fn(Rays<'a>, RangeInclusive<f64>) -> Rays<'a>;
        Rays::ranges => fn(Rays<'a>, &'a [[f64; 2]]) -> Result<Rays<'a>, Error>;
        Rays::skipping => fn(Rays<'a>, &'a [u32]) -> Result<Rays<'a>, Error>;
        Rays::len => fn(&Rays<'a>) -> usize;
        Rays::is_empty => fn(&Rays<'a>) -> bool;
        Polylines::new => fn(A, &'a [usize]) -> Result<Polylines<'a>, Error>;
        Polylines::len => fn(&Polylines<'a>) -> usize;
        Polylines::is_empty => fn(&Polylines<'a>) -> bool;
    }
    macro_rules! lists_of {
        ($($point:ty),+) => {$(types! {
            From::from => fn(&'a [$point]) -> Points<'a>;
            From::from => fn(&'a [$point; N]) -> Points<'a>;
            From::from => fn(&'a Vec<$point>) -> Points<'a>;
            From::from => fn(&'a [[$point; 2]]) -> Segments<'a>;
            From::from => fn(&'a [[$point; 2]; N]) -> Segments<'a>;
            From::from => fn(&'a Vec<[$point; 2]>) -> Segments<'a>;
        })+};
    }
    lists_of!(Point3<f32>, Point3<f64>, Vector3<f32>, Vector3<f64>);
}

fn _columns(fields: Fields, owned: OwnedColumns) {
    types! {
        fields.iter().next() => Option<Field>;
        HitColumns::fields => fn(&HitColumns) -> Fields;
        [HitColumns::len, HitColumns::segment_count] => [fn(&HitColumns) -> usize; 2];
        HitColumns::is_empty => fn(&HitColumns) -> bool;
        HitColumns::segments => fn(&HitColumns) -> &[usize];
        HitColumns::triangles => fn(&HitColumns) -> Option<&[u32]>;
        HitColumns::numbers => fn(&HitColumns, Field) -> Option<&[f64]>;
        HitColumns::clear => fn(&mut HitColumns);
        HitColumns::reserve => fn(&mut HitColumns, usize) -> Result<(), Error>;
        HitColumns::into_owned => fn(HitColumns) -> OwnedColumns;
        (owned.segments, owned.triangles) => (Vec<usize>, Option<Vec<u32>>);
        owned.numbers => Vec<(Field, Vec<f64>)>;
    }
}

fn _answers<'a, T: 'a>(
    (hit, advanced, piece, nearest): (Hit, Advanced, Piece, Nearest),
    pieces: &'a Pieces,
) -> impl ExactSizeIterator<Item = &'a [Piece]> + DoubleEndedIterator {
    types! {
        (hit.side, hit.side) => (Side, raysurf_geom::Side);
        nearest => raysurf_geom::nearest::Nearest;
        (advanced.point, advanced.hit) => ([f64; 3], Option<Hit>);
        (piece.t0, piece.t1, piece.location) => (f64, f64, Location);
        Pieces::len => fn(&Pieces) -> usize;
        Pieces::is_empty => fn(&Pieces) -> bool;
        Pieces::flat => fn(&Pieces) -> &[Piece];
        Pieces::offsets => fn(&Pieces) -> &[usize];
        IntoIterator::into_iter => fn(&'a Pieces) -> RowLists<'a, Piece>;
        IntoIterator::into_iter => fn(&'a Hits) -> RowLists<'a, Hit>;
        DoubleEndedIterator::next_back => fn(&mut RowLists<'a, T>) -> Option<&'a [T]>;
    }
    pieces.iter()
}

fn _errors(size: usize, word: &'static str, text: fn() -> String) -> [Error; 11] {
    let _: fn(Error, usize) -> Error = Error::after_rows;
    [
        Error::WideIndex { row: size, index: text(), vertices: size },
        Error::File { kind: ErrorKind::NotFound, message: text() },
        Error::RowCount { what: word, expected: size, found: size },
        Error::Ray { array: word, row: size, problem: word },
        Error::Skip { row: size, index: 0u32, triangles: size },
        Error::Offsets { row: size, points: size },
        Error::Unsupported { query: word, input: word },
        Error::Distance { value: f64::NAN },
        Error::VertexCount { expected: size, found: size },
        Error::DeviceArray { array: text(), problem: text() },
        Error::Name { what: word, found: text(), known: text() },
    ]
}
