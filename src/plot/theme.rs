//! Colours and sizes.

use plotters::prelude::*;
use serde::Deserialize;

/// After Okabe and Ito, whose colours stay apart for colour-blind readers. `theme.css` repeats them.
const LIGHT: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x4d4d4d];
const DARK: [u32; 7] = [0x56b4e9, 0xf0793a, 0x2fc79b, 0xe092bf, 0xf0e442, 0x7f8cff, 0xcccccc];
/// Stops of viridis, which is even in lightness.
const RAMP: [u32; 7] = [0x440154, 0x443983, 0x31688e, 0x21918c, 0x35b779, 0x90d743, 0xfde725];

#[derive(Clone, Copy, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct Theme {
    pub(super) is_dark: bool,
    /// Device pixels for each CSS pixel.
    pub(super) scale: f64,
    #[serde(skip)]
    pub(super) is_svg: bool,
}

fn rgb(hex: u32) -> RGBColor {
    let [_, red, green, blue] = hex.to_be_bytes();
    RGBColor(red, green, blue)
}

/// The colour for a share from 0 to 1.
pub(super) fn ramp(share: f64) -> RGBColor {
    let place = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let below = (place as usize).min(RAMP.len() - 2);
    let (low, high) = (rgb(RAMP[below]), rgb(RAMP[below + 1]));
    let mix = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * (place - below as f64)) as u8;
    RGBColor(mix(low.0, high.0), mix(low.1, high.1), mix(low.2, high.2))
}

impl Theme {
    fn pick(self, light: u32, dark: u32) -> RGBColor {
        rgb(if self.is_dark { dark } else { light })
    }

    pub(super) fn paper(self) -> RGBColor {
        self.pick(0xffffff, 0x1a1f24)
    }

    pub(super) fn ink(self) -> RGBColor {
        self.pick(0x1f2a30, 0xe3e8ec)
    }

    pub(super) fn muted(self) -> RGBColor {
        self.pick(0x56646c, 0xa3afb8)
    }

    pub(super) fn caution(self) -> RGBColor {
        self.pick(0x9a4b00, 0xf0c060)
    }

    pub(super) fn grid(self) -> RGBColor {
        self.pick(0xe8ecee, 0x2c343b)
    }

    pub(super) fn colour(self, index: usize) -> RGBColor {
        self.pick(LIGHT[index % LIGHT.len()], DARK[index % DARK.len()])
    }

    /// Once the colours run out, lines are dashed.
    pub(super) fn is_dashed(index: usize) -> bool {
        index / LIGHT.len() % 2 == 1
    }

    pub(super) fn pixels(self, css: f64) -> i32 {
        (css * self.scale).round() as i32
    }

    pub(super) fn stroke(self, colour: impl Color, width: f64) -> ShapeStyle {
        colour.stroke_width(self.pixels(width).max(1) as u32)
    }

    pub(super) fn font(self, size: f64, colour: RGBColor) -> TextStyle<'static> {
        // The SVG back end shrinks fonts by this factor, and the canvas back end does not.
        ("sans-serif", size * self.scale * if self.is_svg { 1.24 } else { 1.0 }).into_font().color(&colour)
    }

    /// About how many letters of prose fit in a length of device pixels.
    pub(super) fn letters(self, length: i32, size: f64) -> usize {
        (f64::from(length) / (0.53 * size * self.scale)) as usize
    }

    /// About how wide text is, in device pixels.
    pub(super) fn width(self, text: &str, size: f64) -> i32 {
        self.pixels(0.6 * size * text.chars().count() as f64)
    }
}
