//! `raysurf-mining`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;

use raysurf::{InsideRule, Side, Surface};
use raysurf_mining::{
    BlockGrid, BlockTags, BlockTotals, Collar, DEFAULT_NEEDLES, Domains, Down, Error, GridTagger,
    HoleTables, Holes, Interval, Pierce, Problem, SampleTag, Table, Trace, cut_at_gaps,
};

implements!(BlockGrid, Collar, Interval, Pierce, SampleTag => Copy + Debug + PartialEq);
implements!(BlockTags, BlockTotals => Clone + Debug + Default + PartialEq);
implements!(Domains<'static>, GridTagger<'static> => Debug);
implements!(HoleTables => Clone + Debug + Default);
implements!(Holes, Trace => Clone + Debug);
implements!(Down => Copy + Debug + Eq);
implements!(Table => Copy + Debug + Hash + Ord);
implements!(Problem => Clone + Debug + Display + Eq);
implements!(Error => std::error::Error + PartialEq + From<raysurf::Error>);

const _: () = assert!(DEFAULT_NEEDLES == 10u32);

fn _holes(down: Down, pierce: Pierce, interval: Interval, tag: SampleTag) {
    types! {
        Collar::at => fn([f64; 3]) -> Collar;
        Collar::with_direction => fn(Collar, f64, f64) -> Collar;
        Collar::with_length => fn(Collar, f64) -> Collar;
        Down::name => fn(Down) -> &'static str;
        HoleTables::add_collar => fn(&mut HoleTables, &str, Collar);
        HoleTables::add_station => fn(&mut HoleTables, &str, f64, f64, f64);
        HoleTables::add_sample => fn(&mut HoleTables, &str, f64, f64);
        HoleTables::desurvey => fn(&HoleTables, Option<Down>) -> Result<Holes, Error>;
        Holes::pierces => fn(&Holes, &[&Surface]) -> Result<Vec<Pierce>, Error>;
        Holes::intervals => fn(&Holes, &[&Surface], InsideRule) -> Result<Vec<Interval>, Error>;
        Holes::tag_samples =>
            fn(&Holes, &[&Surface], InsideRule) -> Result<Vec<Option<SampleTag>>, Error>;
        Holes::contact_warning => fn(&Holes, &[Option<SampleTag>]) -> Option<Problem>;
        Holes::len => fn(&Holes) -> usize;
        Holes::is_empty => fn(&Holes) -> bool;
        Holes::name => fn(&Holes, usize) -> &str;
        Holes::collar_row => fn(&Holes, usize) -> usize;
        Holes::trace => fn(&Holes, usize) -> &Trace;
        Holes::bounds => fn(&Holes) -> Option<[[f64; 3]; 2]>;
        Holes::down => fn(&Holes) -> Option<Down>;
        Holes::warnings => fn(&Holes) -> &[Problem];
        Trace::length => fn(&Trace) -> f64;
        [Trace::position, Trace::direction] => [fn(&Trace, f64) -> [f64; 3]; 2];
        Trace::points => fn(&Trace) -> Vec<[f64; 3]>;
        cut_at_gaps => fn(&mut [Vec<[f64; 3]>], &Surface) -> Result<(), Error>;
        [pierce.hole, pierce.surface, interval.hole, interval.surface, tag.hole] => [usize; 5];
        [pierce.depth, pierce.angle, interval.from, interval.to, tag.share] => [f64; 5];
        ([pierce.point, tag.point], pierce.triangle, pierce.side) => ([[f64; 3]; 2], u32, Side);
        (tag.domain, tag.is_on_contact) => (Option<usize>, bool);
    }
    let (Down::Positive | Down::Negative) = down;
}

fn _blocks<'a>(_: &'a Surface, tags: BlockTags, totals: BlockTotals) {
    types! {
        BlockGrid::new => fn([f64; 3], [f64; 3], [usize; 3], f64) -> Result<BlockGrid, Error>;
        BlockGrid::len => fn(&BlockGrid) -> usize;
        BlockGrid::is_empty => fn(&BlockGrid) -> bool;
        BlockGrid::counts => fn(&BlockGrid) -> [usize; 3];
        BlockGrid::indices => fn(&BlockGrid, usize) -> [usize; 3];
        BlockGrid::centre => fn(&BlockGrid, usize) -> [f64; 3];
        BlockGrid::bounds => fn(&BlockGrid) -> [[f64; 3]; 2];
        Domains::new => fn(&[&'a Surface], &[&'a Surface], u32) -> Result<Domains<'a>, Error>;
        Domains::tag_blocks =>
            fn(&Domains<'a>, &[[f64; 3]], &[[f64; 3]], f64) -> Result<BlockTags, Error>;
        Domains::for_grid => fn(&'a Domains<'a>, &BlockGrid) -> Result<GridTagger<'a>, Error>;
        GridTagger::tags => fn(&GridTagger<'a>, Range<usize>) -> Result<BlockTags, Error>;
        GridTagger::tags_into =>
            fn(&GridTagger<'a>, Range<usize>, &mut BlockTags) -> Result<(), Error>;
        GridTagger::volume_warnings =>
            fn(&GridTagger<'a>, &BlockTotals) -> Result<Vec<(usize, String)>, Error>;
        BlockTotals::new => fn(usize) -> BlockTotals;
        BlockTotals::add => fn(&mut BlockTotals, &BlockTags);
        BlockTotals::contact_warning => fn(&BlockTotals) -> Option<String>;
        (tags.domains, tags.shares) => (Vec<Option<u32>>, Vec<Vec<f64>>);
        ([tags.volumes, totals.volumes], tags.on_contacts) => ([Vec<f64>; 2], Vec<usize>);
        totals.blocks => u64;
    }
}

fn _errors(row: usize, problem: Problem) {
    types! {
        [Error::Hole, Error::MixedDips, Error::NoDirection] => [fn(Problem) -> Error; 3];
        [Error::Block { row, problem: "" }, Error::Setting("")] => [Error; 2];
        Error::Query => fn(raysurf::Error) -> Error;
        (problem.table, problem.row, problem.message) => (Table, usize, String);
    }
}

fn tetrahedron() -> Result<Surface, raysurf::Error> {
    let vertices = [[0., 0., 0.], [8., 0., 0.], [0., 8., 0.], [0., 0., 8.]];
    Surface::new(&vertices, &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])
}

#[test]
fn a_hole_passes_through_a_solid() -> Result<(), Error> {
    let solids = [&tetrahedron()?];
    let mut tables = HoleTables::default();
    tables.add_collar("DH-1", Collar::at([1., 1., 10.]).with_length(16.));
    tables.add_station("DH-1", 0., 0., -90.);
    tables.add_sample("DH-1", 3., 7.);
    let holes = tables.desurvey(None)?;
    assert_eq!((holes.name(0), holes.down().map(Down::name)), ("DH-1", Some("negative")));
    let pierce = holes.pierces(&solids)?[1];
    assert_eq!((pierce.depth, pierce.angle, pierce.side), (10., 90., Side::Back));
    let interval = holes.intervals(&solids, InsideRule::Winding)?[0];
    assert_eq!([interval.from, interval.to], [4., 10.]);
    let tag = holes.tag_samples(&solids, InsideRule::Winding)?[0].unwrap();
    assert_eq!((tag.point, tag.domain, tag.share), ([1., 1., 5.], Some(0), 0.75));
    let names = [Table::Collars, Table::Surveys, Table::Samples].map(Table::name);
    assert_eq!(names, ["collars", "surveys", "samples"]);
    Ok(())
}

#[test]
fn blocks_get_their_domains_and_shares() -> Result<(), Error> {
    let solid = tetrahedron()?;
    let domains = Domains::new(&[&solid], &[], DEFAULT_NEEDLES)?;
    let grid = BlockGrid::new([0., 0., -3.5], [2.; 3], [1, 1, 3], 0.)?;
    let tags = domains.for_grid(&grid)?.tags(0..3)?;
    assert_eq!(tags.domains, [None, None, Some(0)]);
    assert_eq!(tags.shares, [[0., 0.25, 1.]]);
    assert_eq!(domains.tag_blocks(&[grid.centre(1)], &[[2.; 3]], 0.)?.shares, [[0.25]]);
    let mut totals = BlockTotals::new(1);
    totals.add(&tags);
    assert_eq!((totals.blocks, totals.volumes), (3, vec![10.]));
    Ok(())
}
