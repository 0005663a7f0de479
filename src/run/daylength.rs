//! Hours of daylight, by the CBM model of Forsythe et al. (1995).

use std::f64::consts::PI;

use libm::{acos, asin, atan, cos, sin, tan};

/// How far the sun's centre is below the horizon when its top appears, in degrees.
const SUNRISE: f64 = 0.8333;

pub(super) fn daylength(latitude: f64, day_of_year: i64) -> f64 {
    let revolution = 0.216_310_8 + 2.0 * atan(0.967_139_6 * tan(0.0086 * (day_of_year - 186) as f64));
    let (declination, latitude) = (asin(0.39795 * cos(revolution)), latitude.to_radians());
    let ratio =
        (sin(SUNRISE.to_radians()) + sin(latitude) * sin(declination)) / (cos(latitude) * cos(declination));
    24.0 - 24.0 / PI * acos(ratio.clamp(-1.0, 1.0))
}
