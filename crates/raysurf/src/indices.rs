//! Triangles whose indices are of another integer type than `u32`.

use crate::{Error, Points, Surface, SurfaceBuilder};
use std::fmt::Display;

impl Surface {
    /// Works like [`new`](Self::new), for indices of any integer type, such as `usize`.
    ///
    /// ```
    /// let faces: Vec<[usize; 3]> = vec![[0, 1, 2]];
    /// raysurf::Surface::from_indices(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &faces)?;
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails as `new` does, and with [`Error::WideIndex`] if an index does not fit `u32`.
    pub fn from_indices<'a, I: Copy + Display + TryInto<u32>>(
        vertices: impl Into<Points<'a>>,
        triangles: &[[I; 3]],
    ) -> Result<Self, Error> {
        Self::builder().build_from_indices(vertices, triangles)
    }
}

impl SurfaceBuilder {
    /// Builds the surface, as [`Surface::from_indices`] does.
    pub fn build_from_indices<'a, I: Copy + Display + TryInto<u32>>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[I; 3]],
    ) -> Result<Surface, Error> {
        let points = vertices.into();
        let vertices = points.len();
        let narrow = |row, index: I| match index.try_into() {
            Ok(index) if (index as usize) < vertices => Ok(index),
            Ok(index) => Err(Error::Index { row, index, vertices }),
            Err(_) => Err(Error::WideIndex { row, index: index.to_string(), vertices }),
        };
        let narrowed = triangles.iter().enumerate();
        let narrowed = narrowed
            .map(|(row, &[a, b, c])| Ok([narrow(row, a)?, narrow(row, b)?, narrow(row, c)?]));
        self.build(points, &narrowed.collect::<Result<Vec<_>, Error>>()?)
    }
}
