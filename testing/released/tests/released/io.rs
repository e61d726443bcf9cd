//! `raysurf-io`.

use std::fmt::Debug;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::str::FromStr;

use raysurf_io::{
    Column, Coordinates, DecimalMark, Encoding, Error, Kept, MAX_MAGNITUDE, Mesh, Output, Place,
    PointChunk, PointReader, SegmentChunk, SegmentReader, TableOptions, TableWriter, Value,
    abandon_outputs, binary,
};

implements!(Coordinates, TableOptions => Clone + Debug + Default + PartialEq);
implements!(Kept, PointChunk, SegmentChunk => Clone + Debug + Default);
implements!(Mesh => Clone + Debug + PartialEq);
implements!(Error => std::error::Error);
implements!(Place, DecimalMark => Copy + Debug + Eq);
implements!(Encoding => Copy + Debug + Eq + FromStr<Err = &'static str>);
implements!(binary::Segments, PointReader, Output, TableWriter => Debug);
implements!(SegmentReader => Debug + From<binary::Segments>);
implements!(Column => Clone + Debug);
implements!(Value<'static> => Copy + Debug);

const _: f64 = MAX_MAGNITUDE;
const BINARY_FILES: [&str; 4] = [binary::VERTICES, binary::TRIANGLES, binary::STARTS, binary::ENDS];

fn _meshes<P: AsRef<Path>>(mesh: Mesh, coordinates: Coordinates) {
    types! {
        Mesh::read => fn(P) -> Result<Mesh, Error>;
        binary::read_mesh => fn(&Path, &Path) -> Result<Mesh, Error>;
        mesh.vertices => Coordinates;
        mesh.triangles => Vec<[u32; 3]>;
        mesh.notices => Vec<String>;
        Coordinates::F32 => fn(Vec<[f32; 3]>) -> Coordinates;
        Coordinates::F64 => fn(Vec<[f64; 3]>) -> Coordinates;
        Coordinates::len => fn(&Coordinates) -> usize;
        Coordinates::is_empty => fn(&Coordinates) -> bool;
    }
    let (Coordinates::F32(_) | Coordinates::F64(_)) = coordinates;
}

fn _options(options: TableOptions, mark: DecimalMark) {
    types! {
        [options.columns, options.keep] => [Vec<String>; 2];
        options.encoding => Option<Encoding>;
        options.decimal => Option<DecimalMark>;
        options.header => Option<bool>;
    }
    let (DecimalMark::Point | DecimalMark::Comma) = mark;
}

fn _segments<P: AsRef<Path>>(chunk: SegmentChunk) {
    type Rows = Vec<[f32; 3]>;
    types! {
        SegmentReader::open => fn(P) -> Result<SegmentReader, Error>;
        SegmentReader::open_with => fn(P, &TableOptions) -> Result<SegmentReader, Error>;
        SegmentReader::kept_names => fn(&SegmentReader) -> &[String];
        SegmentReader::read =>
            fn(&mut SegmentReader, &mut SegmentChunk, usize) -> Result<bool, Error>;
        SegmentReader::position => fn(&SegmentReader) -> u64;
        SegmentReader::fraction_read => fn(&SegmentReader) -> Option<f64>;
        SegmentReader::rewind => fn(&mut SegmentReader) -> Result<(), Error>;
        chunk.first => u64;
        [chunk.starts, chunk.ends] => [Coordinates; 2];
        chunk.kept => Kept;

        binary::Segments::open => fn(&Path, &Path) -> Result<binary::Segments, Error>;
        binary::Segments::count => fn(&binary::Segments) -> u64;
        binary::Segments::position => fn(&binary::Segments) -> u64;
        binary::Segments::read =>
            fn(&mut binary::Segments, &mut Rows, &mut Rows, usize) -> Result<bool, Error>;
        binary::Segments::rewind => fn(&mut binary::Segments) -> Result<(), Error>;
    }
}

fn _points<P: AsRef<Path>>(chunk: PointChunk) {
    types! {
        PointReader::open => fn(P) -> Result<PointReader, Error>;
        PointReader::open_with => fn(P, &TableOptions) -> Result<PointReader, Error>;
        PointReader::kept_names => fn(&PointReader) -> &[String];
        PointReader::read => fn(&mut PointReader, &mut PointChunk, usize) -> Result<bool, Error>;
        PointReader::fraction_read => fn(&PointReader) -> Option<f64>;
        PointReader::rewind => fn(&mut PointReader) -> Result<(), Error>;
        chunk.first => u64;
        chunk.points => Coordinates;
        chunk.kept => Kept;
    }
}

fn _outputs<P: AsRef<Path>, All: IntoIterator<Item = Output>, Exit: FnOnce()>() {
    types! {
        Output::create => fn(P) -> Result<Output, Error>;
        Output::stdout => fn() -> Result<Output, Error>;
        Output::is_visible_early => fn(&Output) -> bool;
        Output::hold_back => fn(&mut Output) -> Result<(), Error>;
        Output::protect => fn(&Output, &Path) -> Result<(), Error>;
        Output::write => fn(&mut Output, &[u8]) -> Result<(), Error>;
        Output::commit => fn(All) -> Result<(), Error>;
        abandon_outputs => fn(Exit);
    }
}

fn _tables<Choices: IntoIterator<Item: Into<String>>>(text: &str) {
    types! {
        [Column::bool, Column::integer, Column::float, Column::text] => [fn(&str) -> Column; 4];
        Column::choice => fn(&str, Choices) -> Column;
        Column::name => fn(&Column) -> &str;
        [Value::Bool(true), Value::Integer(0i64), Value::Float(0f64)] => [Value; 3];
        [Value::Choice(0usize), Value::Text(text)] => [Value; 2];
        TableWriter::new => fn(Output, &[Column]) -> Result<TableWriter, Error>;
        TableWriter::push => fn(&mut TableWriter, &[Value]) -> Result<(), Error>;
        TableWriter::finish => fn(TableWriter) -> Result<(), Error>;
    }
}

fn _errors(row: u64, line: u64) {
    types! {
        Error::io => fn(&Path, &str, io::Error) -> Error;
        Error::path => fn(&Error) -> &Path;
        Error::place => fn(&Error) -> Option<Place>;
        Error::kind => fn(&Error) -> ErrorKind;
        [Place::Line(line), Place::Row(row), Place::Record { row, line }] => [Place; 3];
    }
}

#[test]
fn binary_files_are_written_and_read() -> Result<(), Error> {
    assert_eq!(BINARY_FILES, ["vertices_f32", "triangles_i32", "rayFrom_f32", "rayTo_f32"]);
    let folder = tempfile::tempdir().unwrap();
    let corners = vec![[0f32, 0., 0.], [4., 0., 0.], [0., 4., 0.]];
    for name in BINARY_FILES {
        let mut output = Output::create(folder.path().join(name))?;
        output.write(match name {
            binary::TRIANGLES => bytemuck::cast_slice(&[2, 1, 0]),
            _ => bytemuck::cast_slice(&corners),
        })?;
        Output::commit([output])?;
    }

    let mesh = Mesh::read(folder.path())?;
    assert_eq!(mesh.vertices, Coordinates::F32(corners.clone()));
    assert_eq!(mesh.triangles, [[2, 1, 0]]);

    let mut reader = SegmentReader::open(folder.path())?;
    let mut chunk = SegmentChunk::default();
    assert!(reader.read(&mut chunk, 2)? && reader.read(&mut chunk, 2)?);
    assert_eq!((chunk.first, &chunk.ends), (2, &Coordinates::F32(corners[2..].to_vec())));
    assert!(!reader.read(&mut chunk, 2)?);
    Ok(())
}

#[test]
fn a_table_is_read_with_options() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("points.csv");
    fs::write(&path, b"name;a;b;c\nS\xfcd;1,5;2;3\nNord;1;two;3\n").unwrap();
    let mut options = TableOptions::default();
    options.columns = ["c", "b", "a"].map(String::from).into();
    options.keep = vec!["name".into()];
    options.encoding = Some("windows-1252".parse().unwrap());
    options.decimal = Some(DecimalMark::Comma);
    options.header = Some(true);

    let mut reader = PointReader::open_with(&path, &options)?;
    let mut chunk = PointChunk::default();
    assert!(reader.read(&mut chunk, 1)?);
    assert_eq!(chunk.points, Coordinates::F64(vec![[3., 2., 1.5]]));
    assert_eq!(reader.kept_names(), ["name"]);
    assert_eq!(chunk.kept.row(0usize).collect::<Vec<&str>>(), ["Süd"]);

    let error = reader.read(&mut chunk, 1).unwrap_err();
    assert_eq!((error.path(), error.kind()), (&*path, ErrorKind::InvalidData));
    assert_eq!(error.place(), Some(Place::Record { row: 1, line: 3 }));
    Ok(())
}

#[test]
fn a_table_is_written() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let (columns, row): (Vec<_>, Vec<_>) = [
        (Column::bool("hit"), Value::Bool(true)),
        (Column::integer("row"), Value::Integer(-7)),
        (Column::float("t"), Value::Float(0.25)),
        (Column::choice("side", ["left", "right"]), Value::Choice(1)),
        (Column::text("name"), Value::Text("a,b")),
    ]
    .into_iter()
    .unzip();
    let mut writer = TableWriter::new(Output::create(&path)?, &columns)?;
    writer.push(&row)?;
    writer.finish()?;
    assert_eq!(fs::read_to_string(path).unwrap(), "hit,row,t,side,name\n1,-7,0.25,right,\"a,b\"\n");
    Ok(())
}
