use crate::{Colour, Error};

/// An axis of the surfaces' coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// How a picture is taken. Angles are in degrees, and points in the surfaces' coordinates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
    /// The side that the camera is on, clockwise from north. By default it is south-south-west,
    /// unless that would show a surface edge-on.
    pub azimuth: Option<f64>,
    /// How far above the horizon the camera is.
    pub elevation: f64,
    /// The camera's position. If it is set, `azimuth` and `elevation` are not used.
    pub eye: Option<[f64; 3]>,
    /// The point in the middle of the picture.
    pub target: Option<[f64; 3]>,
    /// The angle from the top of the picture to the bottom, or 0 for a parallel projection.
    pub field_of_view: f64,
    /// The magnification, where 1 shows the whole scene.
    pub zoom: f64,
    /// The axis that points up.
    pub up: Axis,
    /// The factor by which heights are stretched.
    pub exaggeration: f64,
    /// The colours of the first surfaces. Any further surfaces get colours from a palette.
    pub colours: Vec<Colour>,
    /// A plain colour instead of the usual gradient.
    pub background: Option<Colour>,
    /// The share of the light from behind that a surface stops. Below 1 it is see-through, and casts
    /// no shadows.
    pub opacity: f64,
    /// Whether to draw a scale bar and a north arrow.
    pub scale_bar: bool,
    /// Whether gentle bends between triangles are shaded as curves.
    pub smooth: bool,
    /// Whether surfaces cast shadows, from the sun and from the sky.
    pub shadows: bool,
    /// The number of rays for each pixel.
    pub samples: u32,
    /// How many diffuse bounces each ray is followed through.
    pub bounces: u32,
    /// About how much memory the rays in flight may take. It does not change the picture.
    pub batch_bytes: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [640, 480],
            azimuth: None,
            elevation: 30.0,
            eye: None,
            target: None,
            field_of_view: 30.0,
            zoom: 1.0,
            up: Axis::Z,
            exaggeration: 1.0,
            colours: Vec::new(),
            background: None,
            opacity: 1.0,
            scale_bar: false,
            smooth: true,
            shadows: true,
            samples: 16,
            bounces: 0,
            batch_bytes: 32 << 20,
        }
    }
}

impl Settings {
    /// Checks everything that can be checked without the surfaces.
    pub fn check(&self) -> Result<(), Error> {
        let mut coordinates = self.eye.iter().chain(&self.target).flatten();
        require(
            self.size.iter().all(|side| (1..=65_535).contains(side)),
            "the width and the height must be from 1 to 65535 pixels",
        )?;
        require(self.azimuth.is_none_or(f64::is_finite), "the azimuth must be finite")?;
        require(self.elevation.abs() <= 90.0, "the elevation must be from -90 to 90 degrees")?;
        require(
            coordinates.all(|value| value.abs() <= raysurf::MAX_MAGNITUDE),
            "the eye and the target must be finite and within ±1e18",
        )?;
        require(
            self.field_of_view == 0.0 || (0.1..=170.0).contains(&self.field_of_view),
            "the field of view must be from 0.1 to 170 degrees, or 0 for a parallel projection",
        )?;
        require((1e-3..=1e6).contains(&self.zoom), "the zoom must be from 0.001 to 1000000")?;
        check_exaggeration(self.exaggeration)?;
        require((0.0..=1.0).contains(&self.opacity), "the opacity must be from 0 to 1")?;
        require((1..=4096).contains(&self.samples), "the samples must be from 1 to 4096")?;
        require(self.bounces <= 16, "the bounces must be at most 16")
    }
}

pub(crate) fn require(holds: bool, problem: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Settings(problem))
}

pub(crate) fn check_exaggeration(factor: f64) -> Result<(), Error> {
    require((1e-6..=1e6).contains(&factor), "the exaggeration must be from 0.000001 to 1000000")
}
