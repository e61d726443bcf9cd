//! Builds and moves [`Volumes`].

use super::boxes::BoxTree;
use super::nearby::around_inside;
use super::sides::SideVolumes;
use super::{Owner, Solid, Volumes};
use crate::{Error, InsideRule, Points, Surface, SurfaceBuilder, TreeUpdate};
use glam::DVec3;
use raysurf_geom::internal::Link;

impl Volumes {
    /// Joins solids, of which earlier ones have priority. The triangles are numbered through all the
    /// solids in turn, and so are the vertices. The engine and the other options are those of the
    /// first solid. [`SurfaceBuilder::build_volumes`] takes others.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::TooManyTriangles`], and if the engine is not available.
    pub fn new(solids: &[&Surface]) -> Result<Self, Error> {
        let options = solids.first().map(|solid| solid.options.clone());
        options.unwrap_or_default().build_volumes(solids)
    }

    /// Makes the solids from one mesh. `sides` has for each triangle the volume at its front and the
    /// volume at its back, or `None` for the outside. Lower volumes have priority.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.], [0., 0., -4.]];
    /// let faces = [[0, 1, 2], [0, 1, 3], [0, 3, 2], [1, 2, 3], [0, 4, 1], [0, 2, 4], [1, 4, 2]];
    /// let (upper, lower) = ([None, Some(0)], [None, Some(1)]);
    /// let sides = [[Some(0), Some(1)], upper, upper, upper, lower, lower, lower];
    /// let volumes = raysurf::Volumes::from_sides(&corners, &faces, &sides)?;
    /// assert_eq!(volumes.locate(&[[1., 1., 0.], [1., 1., -1.]])?, [Some(0), Some(1)]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails as [`Surface::new`] can, with [`Error::RowCount`] unless `sides` has a row for each
    /// triangle, and with [`Error::Volume`] for a volume far beyond what so many triangles could bound.
    pub fn from_sides<'a>(
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
        sides: &[[Option<u32>; 2]],
    ) -> Result<Self, Error> {
        Surface::builder().build_volumes_from_sides(vertices, triangles, sides)
    }

    /// Moves the vertices, as [`Surface::move_vertices`] does. `vertices` has a row for each vertex of
    /// each solid in turn, or for each vertex of the one mesh. The solids that were passed to
    /// [`new`](Self::new) stay where they are.
    ///
    /// # Errors
    ///
    /// It fails as [`Surface::move_vertices`] can.
    pub fn move_vertices<'a>(
        &mut self,
        vertices: impl Into<Points<'a>>,
    ) -> Result<TreeUpdate, Error> {
        let vertices = vertices.into();
        self.walls.mesh.check_move(vertices)?;
        // The copy shares the mesh, and a shared mesh cannot be moved in place.
        self.walls_on_cpu = None;
        let update = self.walls.move_vertices(vertices);
        let moved =
            self.solids.iter_mut().try_for_each(|Solid { surface, vertices: rows, .. }| {
                surface.move_vertices(&gather(vertices, rows)).map(drop)
            });
        self.index();
        moved.and(update)
    }

    fn assemble(walls: Surface, mut solids: Vec<Solid>, owners: Vec<[Owner; 2]>) -> Self {
        for (triangle, pair) in (0..).zip(&owners) {
            for owner in pair.iter().filter(|owner| owner.solid != Owner::NONE.solid) {
                solids[owner.solid as usize].triangles.push(triangle);
            }
        }
        let (boxes, open_boxes, side_volumes, small_solid_walls) = Default::default();
        let mut volumes = Self {
            walls,
            walls_on_cpu: None,
            solids,
            owners,
            boxes,
            open_boxes,
            side_volumes,
            small_solid_walls,
        };
        volumes.index();
        volumes
    }

    /// Works out all that depends on where the vertices are.
    fn index(&mut self) {
        self.walls_on_cpu = self.walls.wide_engine().is_none().then(|| self.walls.on_cpu());
        let workers = &self.walls.runner.workers;
        workers.share(&mut self.solids, |solid| _ = solid.surface.mesh.orientation());
        self.small_solid_walls = self.solids.iter().map(|_| Default::default()).collect();
        for solid in &mut self.solids {
            solid.bounds = around_inside(&solid.surface, InsideRule::Winding);
        }
        let solids = || (0..).zip(&self.solids);
        let with_box = |(at, solid): (u32, &Solid)| Some((at, solid.bounds?));
        self.boxes = BoxTree::new(solids().filter_map(with_box));
        let open = solids().filter(|(_, solid)| !solid.surface.mesh.orientation().is_watertight);
        self.open_boxes = BoxTree::new(open.filter_map(with_box));
        self.side_volumes = SideVolumes::new(self.owners.len());
    }
}

impl SurfaceBuilder {
    /// Works like [`Volumes::new`], with these options.
    pub fn build_volumes(&self, solids: &[&Surface]) -> Result<Volumes, Error> {
        let count = solids.iter().map(|solid| solid.triangle_count()).sum();
        let vertex_count = solids.iter().map(|solid| solid.mesh.given_len()).sum::<usize>();
        if count > Link::MAX_LEAVES || u32::try_from(vertex_count).is_err() {
            return Err(Error::TooManyTriangles { count });
        }
        let mut vertices = vec![DVec3::ZERO; vertex_count];
        let (mut triangles, mut owners) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut parts, mut first) = (Vec::with_capacity(solids.len()), 0);
        for (solid, surface) in (0..).zip(solids) {
            for (triangle, face) in (0..).zip(surface.mesh.given_triangles()) {
                let face = face.map(|vertex| first + vertex);
                for (vertex, corner) in face.into_iter().zip(surface.mesh.corners(triangle)) {
                    vertices[vertex as usize] = corner;
                }
                triangles.push(face);
                owners.push([Owner { solid, triangle, is_reversed: false }, Owner::NONE]);
            }
            let end = first + surface.mesh.given_len() as u32;
            parts.push(Solid::new(surface.on_cpu(), (first..end).collect()));
            first = end;
        }
        Ok(Volumes::assemble(self.build(&vertices, &triangles)?, parts, owners))
    }

    /// Works like [`Volumes::from_sides`], with these options.
    pub fn build_volumes_from_sides<'a>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
        sides: &[[Option<u32>; 2]],
    ) -> Result<Volumes, Error> {
        if sides.len() != triangles.len() {
            let (expected, found) = (triangles.len(), sides.len());
            return Err(Error::RowCount { what: "sides", expected, found });
        }
        let vertices = vertices.into();
        let walls = self.build(vertices, triangles)?;
        let (faces, owners) = faces_of_volumes(triangles, sides)?;
        let solid = |mut faces: Vec<[u32; 3]>| {
            let mut rows = faces.as_flattened().to_vec();
            rows.sort_unstable();
            rows.dedup();
            for vertex in faces.as_flattened_mut() {
                *vertex = rows.partition_point(|row| row < vertex) as u32;
            }
            let surface = walls.sibling_on_cpu((&gather(vertices, &rows)).into(), &faces)?;
            Ok(Solid::new(surface, rows))
        };
        let solids = faces.into_iter().map(solid).collect::<Result<_, Error>>()?;
        Ok(Volumes::assemble(walls, solids, owners))
    }
}

type Faces = Vec<[u32; 3]>;

/// Returns each volume's triangles, facing outwards, and each triangle's owners.
fn faces_of_volumes(
    triangles: &[[u32; 3]],
    sides: &[[Option<u32>; 2]],
) -> Result<(Vec<Faces>, Vec<[Owner; 2]>), Error> {
    // Each volume up to the highest gets a solid, so a limit keeps a mistaken number from
    // exhausting the memory.
    let most = (2 * triangles.len()).max(1 << 16);
    let mut faces = Vec::<Faces>::new();
    let mut owners = vec![[Owner::NONE; 2]; triangles.len()];
    for (row, (&[a, b, c], &[front, back])) in triangles.iter().zip(sides).enumerate() {
        let each = [(front, [a, c, b], true), (back, [a, b, c], false)];
        for (owner, (volume, face, is_reversed)) in owners[row].iter_mut().zip(each) {
            let Some(solid) = volume else { continue };
            if solid as usize >= most {
                return Err(Error::Volume { what: "sides", row, index: solid, volumes: most });
            }
            faces.resize(faces.len().max(solid as usize + 1), Vec::new());
            // A triangle with one volume on both sides is not a wall.
            if front != back {
                *owner = Owner { solid, triangle: faces[solid as usize].len() as u32, is_reversed };
                faces[solid as usize].push(face);
            }
        }
    }
    Ok((faces, owners))
}

fn gather(vertices: Points<'_>, rows: &[u32]) -> Vec<DVec3> {
    rows.iter().map(|&row| vertices.at(row as usize)).collect()
}
