//! `raysurf-synth`.

use std::fmt::Debug;

use raysurf::Surface;
use raysurf_synth::{PAPER_SEGMENTS, PAPER_TRIANGLES, Segment, Workload};

implements!(Workload => Clone + Debug);
implements!(Segment => Copy + Debug + PartialEq);

const _: () = assert!(PAPER_TRIANGLES == 29_260u32 && PAPER_SEGMENTS == 10_000_000u64);

fn _workloads(workload: &Workload, segment: Segment) -> impl Iterator<Item = Segment> + Send {
    types! {
        Workload::new => fn(u32, u64) -> Workload;
        Workload::vertices => fn(&Workload) -> &[[f64; 3]];
        Workload::triangles => fn(&Workload) -> &[[u32; 3]];
        [segment.start, segment.end] => [[f64; 3]; 2];
        segment.hits => bool;
    }
    workload.segments()
}

#[test]
fn a_workload_knows_its_answers() -> Result<(), raysurf::Error> {
    let workload = Workload::new(50, 7);
    let surface = Surface::new(workload.vertices(), workload.triangles())?;
    assert_eq!(surface.triangle_count(), 50);
    let (segments, hits): (Vec<_>, Vec<_>) =
        workload.segments().take(20).map(|it| ([it.start, it.end], it.hits)).unzip();
    assert!(hits.contains(&true) && hits.contains(&false));
    assert_eq!(surface.any(&segments)?, hits);
    Ok(())
}
