//! The standard picture of a run.

use super::{Axis, Chart, Lines, Mark, Series};
use crate::run::{Display, Simulation};

impl Simulation<'_> {
    /// Runs the simulation and draws its populations over time, as an SVG document.
    ///
    /// Populations made by a loop are summed. Replicates become their median and a 95% band.
    pub fn to_svg(&self) -> String {
        let display = Display::new(self.model, false);
        let mut gathered = display.gatherer(self);
        self.each_replicate(|results| gathered.add(display.extend(&results.values)));
        let gathered = gathered.finish();
        let mut series = Vec::new();
        for (colour, &column) in display.shown_first.iter().enumerate() {
            let values = |table: &[f64]| {
                table.iter().skip(column).step_by(display.columns.len()).copied().collect::<Vec<f64>>()
            };
            if let Some([low, high]) = &gathered.band {
                series.push(Series {
                    mark: Mark::Band,
                    colour,
                    y: values(low),
                    upper: values(high),
                    ..Series::default()
                });
            }
            series.push(Series {
                label: display.columns[column].id.clone(),
                colour,
                y: values(&gathered.values),
                ..Series::default()
            });
        }
        let label = if self.calendar.is_some() { "" } else { "time" }.to_owned();
        let x = Axis { label, is_whole: true, calendar: self.calendar, ..Axis::default() };
        Chart::Lines(Lines { x, series, has_legend: true, ..Lines::default() }).to_svg(800, 480, false)
    }
}
