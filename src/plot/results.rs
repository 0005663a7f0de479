//! The standard picture of a run.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::map::Map;
use super::{Axis, Chart, Ground, Lines, Mark, Notes, Series};
use crate::run::{Results, Simulation};
use crate::study::{Display, Gathered, Mapped, Mapping, time_title};

impl Mapping<'_> {
    /// Draws the first indicator, in its first period, as a map in an SVG document. A summarised one is drawn by its median.
    pub fn to_svg(&self, mapped: &Mapped) -> String {
        let (columns, indicators) = (self.columns(), self.simulation.indicators.as_ref());
        let median = columns.iter().take(4).find(|name| name.ends_with(".median"));
        let z = Axis { label: median.unwrap_or(&columns[0]).clone(), ..Axis::default() };
        let caption = indicators.map_or(String::new(), |own| {
            format!(
                "The {}{}.",
                own.meanings[0],
                own.per.map_or(String::new(), |_| format!(", in {}", own.periods[0].label))
            )
        });
        let has_faults = mapped.findings().iter().any(|found| found.is_error());
        let warning = if !mapped.is_complete() {
            "Ended early."
        } else if has_faults {
            "Some sites failed."
        } else {
            ""
        };
        let map = Map { ground: Ground::of(self.places()), z, values: mapped.first.clone(), chosen: None };
        Chart::Map(Box::new(map)).to_svg(800, 560, Notes { warning, caption: &caption })
    }
}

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
            watched.observer = Some(&gather);
            work(&watched)
        };
        (
            outcome,
            self.draw(&display, &gatherer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()),
        )
    }

    pub(crate) fn draw(&self, display: &Display, gathered: &Gathered) -> String {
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
                label: display.columns[column].label.clone(),
                colour,
                y: values(&gathered.values),
                ..Series::default()
            });
        }
        if self.setup.every.0 != 1.0 {
            series
                .iter_mut()
                .for_each(|one| one.x = (0..one.y.len()).map(|row| self.setup.every.time_of(row)).collect());
        }
        let x = Axis {
            label: time_title(self.calendar, self.step),
            is_whole: true,
            calendar: self.calendar,
            ..Axis::default()
        };
        let y = Axis { label: display.title(), ..Axis::default() };
        let is_whole = gathered.values.len() / display.columns.len() > self.setup.last_row();
        let caption = format!("Median and 95% of {} runs.", gathered.count);
        let notes = Notes {
            warning: if is_whole { "" } else { "Ended early." },
            caption: if gathered.band.is_some() { &caption } else { "" },
        };
        Chart::Lines(Lines { x, y, series, has_legend: true, ..Lines::default() }).to_svg(800, 480, notes)
    }
}
