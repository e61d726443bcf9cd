//! Every public item.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Index;

use raysurf::geom::TreeFault;
use raysurf::glam::{DVec3, Vec3};
use raysurf::{
    Batch, Engine, Error, Grid, Hit, Hits, Input, InstructionSet, Location, MAX_MAGNITUDE, Outline,
    Point, Points, Segments, Surface, SurfaceBuilder, Topology, Tree, TreeBox,
};

implements!(Surface, Batch<'static> => Debug);
implements!(SurfaceBuilder => Clone + Debug + Default);
implements!(Engine, Tree, InstructionSet, Location => Copy + Debug + Default + Eq + Hash);
implements!(Points<'static>, Segments<'static> => Copy + Debug);
implements!([f32; 3], [f64; 3], Vec3, DVec3 => Point);
implements!(Grid, Hit, TreeBox => Copy + Debug + PartialEq);
implements!(Hits => Clone + Debug + Default + PartialEq + Index<usize, Output = [Hit]>);
implements!(Outline => Clone + Debug + Default + PartialEq);
implements!(Topology => Copy + Debug + Default + Eq);
implements!(Error => Clone + PartialEq + std::error::Error + From<TreeFault>);
implements!(Input => Copy + Debug + Display + Eq);

const _: f64 = MAX_MAGNITUDE;

fn _re_exports(location: Location, vector: DVec3) {
    types! {
        location => raysurf_geom::parity::Location;
        vector => raysurf_geom::glam::DVec3;
    }
}

fn _building<'a, V: Into<Points<'a>>>() {
    types! {
        Surface::new => fn(V, &[[u32; 3]]) -> Result<Surface, Error>;
        Surface::builder => fn() -> SurfaceBuilder;
        SurfaceBuilder::engine => fn(SurfaceBuilder, Engine) -> SurfaceBuilder;
        SurfaceBuilder::tree => fn(SurfaceBuilder, Tree) -> SurfaceBuilder;
        SurfaceBuilder::instruction_set => fn(SurfaceBuilder, InstructionSet) -> SurfaceBuilder;
        SurfaceBuilder::threads => fn(SurfaceBuilder, usize) -> SurfaceBuilder;
        SurfaceBuilder::device => fn(SurfaceBuilder, u32) -> SurfaceBuilder;
        SurfaceBuilder::memory_limit => fn(SurfaceBuilder, u64) -> SurfaceBuilder;
        SurfaceBuilder::sort_segments => fn(SurfaceBuilder, bool) -> SurfaceBuilder;
        SurfaceBuilder::build => fn(&SurfaceBuilder, V, &[[u32; 3]]) -> Result<Surface, Error>;
        [Engine::Auto, Engine::Cpu, Engine::Cuda] => [Engine; 3];
        [Tree::Auto, Tree::Lbvh, Tree::Sah, Tree::Kd, Tree::None] => [Tree; 5];
        [InstructionSet::Auto, InstructionSet::Avx2, InstructionSet::Portable] =>
            [InstructionSet; 3];
    }
}

fn _queries<'a, S: Into<Segments<'a>>, V: Into<Points<'a>>, P: Point>() {
    types! {
        Surface::any => fn(&Surface, S) -> Result<Vec<bool>, Error>;
        Surface::first => fn(&Surface, S) -> Result<Vec<Option<Hit>>, Error>;
        Surface::count => fn(&Surface, S) -> Result<Vec<u32>, Error>;
        Surface::all => fn(&Surface, S) -> Result<Hits, Error>;
        Surface::any_into => fn(&Surface, S, &mut [bool]) -> Result<(), Error>;
        Surface::first_into => fn(&Surface, S, &mut [Option<Hit>]) -> Result<(), Error>;
        Surface::count_into => fn(&Surface, S, &mut [u32]) -> Result<(), Error>;
        Surface::all_into => fn(&Surface, S, &mut Hits) -> Result<(), Error>;
        Surface::any_one::<P> => fn(&Surface, P, P) -> Result<bool, Error>;
        Surface::first_one::<P> => fn(&Surface, P, P) -> Result<Option<Hit>, Error>;
        Surface::count_one::<P> => fn(&Surface, P, P) -> Result<u32, Error>;
        Surface::all_one::<P> => fn(&Surface, P, P) -> Result<Vec<Hit>, Error>;
        Surface::contains => fn(&Surface, V) -> Result<Vec<Location>, Error>;
        Surface::contains_into => fn(&Surface, V, &mut [Location]) -> Result<(), Error>;
        Surface::contains_one::<P> => fn(&Surface, P) -> Result<Location, Error>;
        Surface::contains_grid => fn(&Surface, &Grid) -> Result<Vec<Location>, Error>;
        Surface::contains_grid_into =>
            fn(&Surface, &Grid, usize, &mut [Location]) -> Result<(), Error>;
        Surface::prepare => fn(&Surface, S) -> Result<Batch<'a>, Error>;
    }
}

fn _facts(topology: Topology, outline: Outline, tree_box: TreeBox) {
    types! {
        Surface::topology => fn(&Surface) -> Topology;
        Surface::mesh => fn(&Surface) -> (Points<'_>, &[[u32; 3]]);
        Surface::engine => fn(&Surface) -> Engine;
        Surface::finished_on_host => fn(&Surface) -> u64;
        Surface::triangle_count => fn(&Surface) -> usize;
        Surface::bounds => fn(&Surface) -> Option<[[f64; 3]; 2]>;
        Surface::memory_bytes => fn(&Surface) -> usize;
        Surface::outline => fn(&Surface, usize) -> Result<Outline, Error>;
        Surface::validate => fn(&Surface) -> Result<(), Error>;

        Topology::is_closed => fn(&Topology) -> bool;
        [topology.vertices, topology.open_edges, topology.non_manifold_edges] => [usize; 3];
        [topology.zero_area_triangles, topology.duplicate_triangles] => [usize; 2];

        outline.tree => Tree;
        [outline.parts, outline.nodes, outline.leaves, outline.references] => [usize; 4];
        [outline.depth, outline.bytes] => [usize; 2];
        outline.sah_cost => f64;
        outline.boxes => Vec<TreeBox>;
        tree_box.bounds => [[f64; 3]; 2];
        tree_box.depth => usize;
        tree_box.triangles => Option<usize>;
    }
}

fn _inputs<'a, P: Point, A: Into<Points<'a>>, B: Into<Points<'a>>, const N: usize>() {
    types! {
        Points::repeat::<P> => fn(&'a P, usize) -> Points<'a>;
        Points::len => fn(&Points<'a>) -> usize;
        Points::is_empty => fn(&Points<'a>) -> bool;
        Points::is_double => fn(&Points<'a>) -> bool;
        Points::get => fn(&Points<'a>, usize) -> Option<[f64; 3]>;
        From::from => fn(&'a [P]) -> Points<'a>;
        From::from => fn(&'a [P; N]) -> Points<'a>;
        From::from => fn(&'a Vec<P>) -> Points<'a>;

        Segments::between => fn(A, B) -> Result<Segments<'a>, Error>;
        Segments::len => fn(&Segments<'a>) -> usize;
        Segments::is_empty => fn(&Segments<'a>) -> bool;
        From::from => fn(&'a [[P; 2]]) -> Segments<'a>;
        From::from => fn(&'a [[P; 2]; N]) -> Segments<'a>;
        From::from => fn(&'a Vec<[P; 2]>) -> Segments<'a>;
        From::from => fn(&'a Batch<'static>) -> Segments<'a>;

        Grid::new => fn([f64; 3], [f64; 3], [usize; 3]) -> Result<Grid, Error>;
        Grid::counts => fn(&Grid) -> [usize; 3];
        Grid::len => fn(&Grid) -> usize;
        Grid::is_empty => fn(&Grid) -> bool;
        Grid::indices => fn(&Grid, usize) -> [usize; 3];
        Grid::centre => fn(&Grid, usize) -> [f64; 3];
    }
}

fn _hits(hit: Hit, hits: &Hits) -> impl ExactSizeIterator<Item = &[Hit]> + DoubleEndedIterator {
    types! {
        hit.triangle => u32;
        [hit.t, hit.distance, hit.u, hit.v] => [f64; 4];
        hit.point => [f64; 3];
        Hits::len => fn(&Hits) -> usize;
        Hits::is_empty => fn(&Hits) -> bool;
        Hits::flat => fn(&Hits) -> &[Hit];
        Hits::offsets => fn(&Hits) -> &[usize];
    }
    hits.iter()
}

fn _errors(size: usize, bytes: u64, number: u32, text: fn() -> String) -> [Error; 15] {
    types! {
        [Input::Vertices, Input::Starts, Input::Ends, Input::Points] => [Input; 4];
    }
    [
        Error::Coordinate { input: Input::Starts, row: size, value: f64::NAN },
        Error::Index { row: size, index: number, vertices: size },
        Error::UnequalLengths { starts: size, ends: size },
        Error::OutputLength { expected: size, found: size },
        Error::OutOfMemory { rows: size },
        Error::Grid { problem: "" },
        Error::TooManyTriangles { count: size },
        Error::Threads { count: size, reason: text() },
        Error::CudaNotCompiled,
        Error::NoDevice { number, reason: text() },
        Error::DeviceTooOld { name: text(), major: number, minor: number },
        Error::OutOfDeviceMemory,
        Error::MemoryLimit { limit: bytes, needed: bytes },
        Error::DeviceFailed { reason: text() },
        Error::Tree(TreeFault::LeakyBox),
    ]
}
