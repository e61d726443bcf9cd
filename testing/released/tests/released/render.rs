//! `raysurf-render`.

use std::fmt::Debug;
use std::str::FromStr;

use raysurf::Surface;
use raysurf_render::{Axis, Colour, Error, Picture, Settings};

implements!(Axis => Copy + Debug + Eq);
implements!(Colour => Copy + Debug + Eq + FromStr<Err = String>);
implements!(Settings => Clone + Debug + Default);
implements!(Error => std::error::Error + From<raysurf::Error>);
implements!(Picture<'static> => Sized);

fn _pictures<'a>(picture: &Picture<'a>) {
    types! {
        Picture::new =>
            fn(&'a [Surface], &[[[f64; 3]; 2]], &'a Settings) -> Result<Picture<'a>, Error>;
        picture.strips().next() => Option<Result<Vec<[u8; 3]>, Error>>;
        picture.primary_rays().next() => Option<[[f64; 3]; 2]>;
        Error::Settings => fn(&'static str) -> Error;
        Error::Query => fn(raysurf::Error) -> Error;
    }
}

fn _settings(settings: Settings) {
    types! {
        Settings::check => fn(&Settings) -> Result<(), Error>;
        Colour => fn([u8; 3]) -> Colour;
        settings.size => [u32; 2];
        settings.azimuth => Option<f64>;
        [settings.elevation, settings.field_of_view] => [f64; 2];
        [settings.zoom, settings.exaggeration] => [f64; 2];
        [settings.eye, settings.target] => [Option<[f64; 3]>; 2];
        settings.colours => Vec<Colour>;
        settings.background => Option<Colour>;
        [settings.smooth, settings.shadows] => [bool; 2];
        [settings.samples, settings.bounces] => [u32; 2];
        settings.batch_bytes => usize;
    }
    let (Axis::X | Axis::Y | Axis::Z) = settings.up;
}

#[test]
fn a_red_triangle_is_drawn_on_blue() -> Result<(), Error> {
    let surfaces = [Surface::new(&[[-4., -4., 0.], [4., -4., 0.], [0., 4., 0.]], &[[0, 1, 2]])?];
    let mut settings = Settings::default();
    assert_eq!((settings.size, settings.up), ([640, 480], Axis::Z));
    settings.size = [9, 9];
    settings.samples = 1;
    settings.elevation = 90.;
    settings.azimuth = Some(180.);
    settings.colours = vec!["red".parse().unwrap()];
    settings.background = Some(Colour([0, 0, 255]));

    let picture = Picture::new(&surfaces, &[], &settings)?;
    let pixels = picture.strips().collect::<Result<Vec<_>, _>>()?.concat();
    assert_eq!((pixels.len(), pixels[0]), (81, [0, 0, 255]));
    let [red, green, blue] = pixels[40];
    assert!(red > green && red > blue, "{:?}", pixels[40]);
    Ok(())
}

#[test]
fn colours_are_parsed_and_settings_checked() {
    assert_eq!("d9a441".parse(), Ok(Colour([0xd9, 0xa4, 0x41])));
    let names = "sand teal purple green pink blue brown grey red orange yellow white black";
    for name in names.split(' ') {
        assert!(name.parse::<Colour>().is_ok(), "{name}");
    }
    let mut settings = Settings::default();
    settings.size = [0, 0];
    assert!(matches!(settings.check(), Err(Error::Settings(_))));
}
