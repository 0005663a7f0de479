//! The standard picture of a run.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::{Axis, Chart, Lines, Mark, Series};
use crate::run::{Display, Gathered, Results, Simulation};

impl Simulation<'_> {
    /// Runs the simulation and draws its populations over time, as an SVG document.
    ///
    /// Populations made by a loop are summed. Replicates become their median and a 95% band.
    pub fn to_svg(&self) -> String {
        let goes_on =
            |_: &Results| if self.is_ensemble() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        self.drawing(|simulation| simulation.each_replicate(goes_on)).1
    }

    /// For the command: does `work`, and draws the replicates that it ran.
    #[doc(hidden)]
    pub fn drawing<T>(&self, work: impl FnOnce(&Simulation<'_>) -> T) -> (T, String) {
        let display = Display::new(self.model, false);
        let gatherer = Mutex::new(display.gatherer(self));
        let gather = |results: &Results| {
            let mut gatherer = gatherer.lock().unwrap_or_else(PoisonError::into_inner);
            if gatherer.is_empty() || !results.is_stopped() {
                gatherer.add(display.extend(&results.values));
            }
        };
        let outcome = {
            let mut watched = self.clone();
            watched.onlooker = Some(&gather);
            work(&watched)
        };
        (
            outcome,
            self.draw(&display, &gatherer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()),
        )
    }

    fn draw(&self, display: &Display, gathered: &Gathered) -> String {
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
