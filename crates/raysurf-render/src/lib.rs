//! Pictures of surfaces, and of segments with their hits. Every ray is a segment in a batch query,
//! so a picture is the same on every engine, with every tree and any number of threads.
//! A [`Section`] is a vertical slice through surfaces, blocks and drillholes.
//!
//! ```
//! use raysurf_render::{Picture, Settings};
//!
//! let surfaces = [raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?];
//! let mut settings = Settings::default();
//! settings.size = [32, 24];
//! let picture = Picture::new(&surfaces, &[[[1., 1., 3.], [1., 1., -1.]]], &settings)?;
//! let strips = picture.strips().collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(strips.concat().len(), 32 * 24);
//! # Ok::<(), raysurf_render::Error>(())
//! ```

mod camera;
mod colour;
mod flaws;
mod framing;
mod light;
mod marks;
mod normals;
mod overlay;
mod picture;
mod sampling;
mod scale_bar;
mod scene;
mod section;
mod settings;
mod space;
mod traces;

pub use colour::Colour;
pub use flaws::flaw_colour_name;
pub use picture::Picture;
pub use section::{Drawing, Section, SectionSettings};
pub use settings::{Axis, Settings};

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings make no sense.
    #[error("{0}")]
    Settings(&'static str),
    /// A section has nothing to show.
    #[error("the section meets nothing")]
    EmptySection,
    /// A query failed.
    #[error(transparent)]
    Query(#[from] raysurf::Error),
}
