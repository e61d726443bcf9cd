//! `raysurf-io`.

use std::fmt::{Debug, Display};
use std::fs;
use std::path::Path;

use raysurf_io::{
    Error, Kept, Mesh, MeshOptions, Place, PointReader, RecordChunk, RecordReader, SegmentReader,
    TableKind, TableOptions, Value, abandon_outputs_at_once, surface_formats,
};

implements!(TableKind => Copy + Debug + Eq);
implements!(MeshOptions => Clone + Debug + Default + PartialEq);
implements!(RecordChunk => Clone + Debug + Default);
implements!(RecordReader => Debug);
implements!(Place => Display);

fn _items<P: AsRef<Path>, Exit: FnOnce(), const N: usize>(mesh: MeshOptions, table: TableOptions) {
    types! {
        (mesh.strict, table.sheets, Value::Missing) => (bool, Vec<String>, Value);
        Mesh::read_with => fn(P, &MeshOptions) -> Result<Mesh, Error>;
        Mesh::split => fn(&Mesh) -> Vec<(String, Mesh)>;
        surface_formats => fn() -> String;
        abandon_outputs_at_once => fn(Exit);
        PointReader::notices => fn(&PointReader) -> Vec<String>;
        SegmentReader::notices => fn(&SegmentReader) -> Vec<String>;

        TableKind::roles => fn(TableKind) -> &'static [&'static str];
        TableKind::find_columns =>
            fn(TableKind, &[String], &[String]) -> Result<Vec<Option<usize>>, String>;
        RecordReader::open => fn(P, TableKind, &TableOptions) -> Result<RecordReader, Error>;
        RecordReader::notices => fn(&RecordReader) -> Vec<String>;
        RecordReader::kept_names => fn(&RecordReader) -> &[String];
        RecordReader::read => fn(&mut RecordReader, &mut RecordChunk, usize) -> Result<bool, Error>;
        RecordReader::fraction_read => fn(&RecordReader) -> Option<f64>;
        RecordChunk::first => fn(&RecordChunk) -> u64;
        RecordChunk::len => fn(&RecordChunk) -> usize;
        RecordChunk::is_empty => fn(&RecordChunk) -> bool;
        RecordChunk::hole => fn(&RecordChunk, usize) -> &str;
        RecordChunk::numbers::<N> => fn(&RecordChunk, usize) -> [f64; N];
        RecordChunk::line => fn(&RecordChunk, usize) -> u64;
        RecordChunk::kept => fn(&RecordChunk) -> &Kept;
    }
}

#[test]
fn records_are_read_by_their_roles() -> Result<(), Error> {
    let kinds = [TableKind::Collars, TableKind::Surveys, TableKind::Samples, TableKind::Blocks];
    let roles = [
        "hole x y z azimuth dip length",
        "hole depth azimuth dip",
        "hole from to",
        "x y z dx dy dz",
    ];
    assert_eq!(kinds.map(|kind| kind.roles().join(" ")), roles);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("assays.csv");
    fs::write(&path, "TO,BHID,FROM\n2.5,007,1\n").unwrap();
    let mut reader = RecordReader::open(&path, TableKind::Samples, &TableOptions::default())?;
    let columns: Vec<(&'static str, &str)> = reader.columns().collect();
    assert_eq!(columns, [("hole", "BHID"), ("from", "FROM"), ("to", "TO")]);
    let mut chunk = RecordChunk::default();
    assert!(reader.read(&mut chunk, 9)?);
    assert_eq!((chunk.hole(0), chunk.numbers(0), chunk.line(0)), ("007", [1., 2.5], 2));
    Ok(())
}

#[test]
fn a_mesh_is_split_into_its_objects() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pit.obj");
    fs::write(&path, "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\no a\nf 1 2 3\no b\nf 2 3 4\n").unwrap();
    let parts = Mesh::read_with(&path, &MeshOptions::default())?.split();
    let sizes: Vec<_> = parts.iter().map(|(name, part)| (&**name, part.vertices.len())).collect();
    assert_eq!(sizes, [("a", 3), ("b", 3)]);
    Ok(())
}
