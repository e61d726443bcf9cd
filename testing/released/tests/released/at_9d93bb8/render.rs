//! `raysurf-render`.

use raysurf::Surface;
use raysurf_render::{Error, Picture, Settings};

#[test]
fn a_picture_of_polylines_has_a_ray_for_each_pixel() -> Result<(), Error> {
    let surfaces = [Surface::new(&[[-4., -4., 0.], [4., -4., 0.], [0., 4., 0.]], &[[0, 1, 2]])?];
    let mut settings = Settings::default();
    assert_eq!((settings.opacity, settings.scale_bar), (1f64, false));
    (settings.size, settings.opacity) = ([3, 2], 0.5);
    let lines: &[Vec<[f64; 3]>] = &[vec![[0., 0., 2.], [0., 0., 1.], [1., 0., -1.]]];
    let picture = Picture::with_polylines(&surfaces[..], lines, &settings)?;
    assert_eq!(picture.primary_rays().nth(4), Some(picture.primary_ray(4u32)));
    assert_eq!(picture.strips().collect::<Result<Vec<_>, _>>()?.concat().len(), 6);
    Ok(())
}
