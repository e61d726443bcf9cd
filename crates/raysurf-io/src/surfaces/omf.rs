//! Version 1 of the Open Mining Format: a header, arrays packed by zlib, and JSON that names them.

use std::collections::BTreeSet;

use serde_json::Value;

use super::builder::MeshBuilder;
use super::defects::Defects;
use super::elevations::{GridMesher, NodeAllowance};
use super::source::Source;
use crate::compressed::Allowance;
use crate::error::{one_line, quoted};
use crate::memory::{TryGrow, try_collect};
use crate::mesh::{check_index, whole};
use crate::number_type::{self, NumberType};
use crate::{Error, Mesh, Place};

/// The header has the magic number, a version, the project's id, and in its last eight bytes the
/// offset of the JSON.
const HEADER_BYTES: usize = 60;

pub(super) fn read(source: &Source, defects: &mut Defects) -> Result<Mesh, Error> {
    read_project(&source.read_whole()?, defects).map_err(|problem| source.error(problem))
}

fn read_project(bytes: &[u8], defects: &mut Defects) -> Result<Mesh, String> {
    let header =
        bytes.get(..HEADER_BYTES).filter(|header| header.starts_with(super::format::OMF_MAGIC));
    let header = header.ok_or("the file does not start as OMF version 1 does")?;
    let json = usize::try_from(number_type::bits(&header[HEADER_BYTES - 8..], false)).ok();
    let json = json.and_then(|start| bytes.get(start..)).ok_or("the file is cut short")?;
    let objects: Value = serde_json::from_slice(json)
        .map_err(|error| format!("its index is damaged or cut short: {}", one_line(error)))?;
    let mut all = objects.as_object().into_iter().flat_map(|objects| objects.values());
    let project = all.find(|object| object["__class__"] == "Project").ok_or("it has no project")?;
    let size = bytes.len() as u64;
    let mut file = Container {
        bytes,
        objects: &objects,
        allowance: Allowance::of(size),
        nodes: NodeAllowance::of(size),
    };

    let mut mesh = MeshBuilder::default();
    let mut others = BTreeSet::new();
    for id in project["elements"].as_array().into_iter().flatten() {
        let element = file.object(id)?;
        let name = element["name"].as_str().unwrap_or_default().as_bytes();
        if element["__class__"] != "SurfaceElement" {
            others.insert(quoted(element["__class__"].as_str().unwrap_or_default().as_bytes()));
            continue;
        }
        let within = |problem| format!("in the surface {}, {problem}", quoted(name));
        let geometry = file.object(&element["geometry"]).map_err(within)?;
        let surface = match geometry["__class__"] == "SurfaceGridGeometry" {
            true => file.grid(geometry),
            false => file.triangles(geometry),
        }
        .map_err(within)?;
        let origins =
            [vector(&geometry["origin"], [0.0; 3])?, vector(&project["origin"], [0.0; 3])?];
        let first = mesh.vertices.len() as u32;
        for (row, point) in (0..).zip(surface.vertices) {
            defects.place = Some(Place::Row(row));
            let moved = [0, 1, 2].map(|axis| point[axis] + (origins[0][axis] + origins[1][axis]));
            defects.add_vertex(&mut mesh.vertices, moved)?;
        }
        mesh.parts.begin(name, mesh.triangles.len());
        mesh.triangles
            .try_extend(surface.triangles.iter().map(|face| face.map(|index| first + index)))?;
    }
    if !others.is_empty() {
        let types = Vec::from_iter(others.into_iter().take(10)).join(", ");
        mesh.notices
            .push(format!("only surfaces are read, so elements of type {types} were skipped"));
    }
    Ok(mesh.finish())
}

struct Container<'a> {
    bytes: &'a [u8],
    /// The JSON objects, by their ids.
    objects: &'a Value,
    allowance: Allowance,
    nodes: NodeAllowance,
}

impl<'a> Container<'a> {
    fn object(&self, id: &Value) -> Result<&'a Value, String> {
        let object = id.as_str().and_then(|id| self.objects.get(id));
        object.ok_or_else(|| {
            format!("the index lacks the object {}", quoted(id.to_string().as_bytes()))
        })
    }

    fn array(&mut self, id: &Value) -> Result<Vec<f64>, String> {
        let array = &self.object(id)?["array"];
        let size = |key: &str| usize::try_from(array[key].as_u64()?).ok();
        let packed = || self.bytes.get(size("start")?..)?.get(..size("length")?);
        let packed = packed().ok_or("an array is outside the file")?;
        let kind = array["dtype"].as_str().and_then(NumberType::of_numpy);
        let (kind, is_big_endian) = kind.ok_or("an array has an unknown type")?;
        let mut bytes = Vec::new();
        self.allowance.inflate(packed, &mut bytes)?;
        Ok(try_collect(kind.values(&bytes, is_big_endian))?)
    }

    fn rows(&mut self, id: &Value) -> Result<Vec<[f64; 3]>, String> {
        match self.array(id)?.as_chunks() {
            (rows, []) => Ok(try_collect(rows.iter().copied())?),
            _ => Err("an array is not of whole rows of three".into()),
        }
    }

    fn triangles(&mut self, geometry: &Value) -> Result<MeshBuilder, String> {
        let vertices = self.rows(&geometry["vertices"])?;
        let index = |value| check_index(whole("a vertex index", value)?, vertices.len());
        let mut triangles = Vec::new();
        for [a, b, c] in self.rows(&geometry["triangles"])? {
            triangles.try_push([index(a)?, index(b)?, index(c)?])?;
        }
        Ok(MeshBuilder { vertices, triangles, ..MeshBuilder::default() })
    }

    /// Triangulates a grid. Its nodes go along u first, and each is moved along u × v by its
    /// offset.
    fn grid(&mut self, geometry: &Value) -> Result<MeshBuilder, String> {
        let [us, vs] = [positions(&geometry["tensor_u"])?, positions(&geometry["tensor_v"])?];
        let u = vector(&geometry["axis_u"], [1.0, 0.0, 0.0])?;
        let v = vector(&geometry["axis_v"], [0.0, 1.0, 0.0])?;
        let w = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
        let count = us.len() * vs.len();
        let offsets = &geometry["offset_w"];
        let offsets = (!offsets.is_null()).then(|| self.array(offsets)).transpose()?;
        let with_data = match &offsets {
            Some(offsets) if offsets.len() != count => {
                return Err(format!("a grid of {count} nodes has {} offsets", offsets.len()));
            }
            Some(offsets) => offsets.iter().filter(|offset| !offset.is_nan()).count(),
            None => count,
        };
        let too_large = |problem| format!("{problem}; export it with larger cells");
        self.nodes.spend(with_data as u64).map_err(too_large)?;
        let mut grid = GridMesher::new(false);
        for node in 0..count {
            let offset = offsets.as_ref().map_or(0.0, |offsets| offsets[node]);
            let [column, row] = [node % us.len(), node / us.len()];
            let point = [0, 1, 2].map(|at| us[column] * u[at] + vs[row] * v[at] + offset * w[at]);
            if !offset.is_nan() {
                grid.add([column, row], point)?;
            }
        }
        grid.finish()
    }
}

fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.as_array()?.iter().map(Value::as_f64).collect()
}

fn vector(list: &Value, default: [f64; 3]) -> Result<[f64; 3], String> {
    if list.is_null() {
        return Ok(default);
    }
    let vector = numbers(list).and_then(|numbers| numbers.try_into().ok());
    vector.ok_or_else(|| "an origin or an axis is not three numbers".into())
}

/// The positions of the nodes between cells of these widths.
fn positions(widths: &Value) -> Result<Vec<f64>, String> {
    let mut sum = 0.0;
    let widths = numbers(widths).ok_or("a grid's widths are not numbers")?;
    let next = |width| {
        sum += width;
        sum
    };
    Ok([0.0].into_iter().chain(widths).map(next).collect())
}
