//! `popbox run` with sites or indicators, or to NetCDF.

use std::io::{self, Write};

use crate::{Mapped, Mapping};

use super::output::{Output, is_closed_pipe};
use super::{Outcome, progress, show};

pub fn is_netcdf(output: &Output) -> bool {
    output.path().is_some_and(|path| path.to_ascii_lowercase().ends_with(".nc"))
}

pub fn run(mapping: &Mapping<'_>, output: &Output, plot: Option<&Output>) -> Outcome {
    if plot.is_some() && mapping.simulation().is_none() && !mapping.has_indicators() {
        return Err(
            "with sites, --plot draws the first indicator; add one, as with --indicator peak=max:adult"
                .into(),
        );
    }
    let mut mapped: Option<Mapped> = None;
    let mut write_csv = |out: &mut dyn Write| {
        let out = &mut progress::Clearing(out, output.path().is_none());
        Ok(mapped.insert(progress::during(|| mapping.write_csv(out))?).is_complete())
    };
    let delivered = if is_netcdf(output) {
        output.deliver_seekable(|mut out| {
            Ok(mapped.insert(progress::during(|| mapping.write_netcdf(&mut out))?).is_complete())
        })
    } else {
        match output.deliver(&mut write_csv) {
            // The rows have ended early, but the picture is still wanted whole.
            Err(error) if is_closed_pipe(&error) && plot.is_some() => write_csv(&mut io::sink()),
            outcome => outcome,
        }
    };
    let Some(mapped) = mapped else { return Ok(delivered?) };
    let mut is_sound = show(mapped.findings());
    if let Some(plot) = plot {
        let svg = mapping
            .simulation()
            .map_or_else(|| mapping.to_svg(&mapped), |plain| progress::during(|| plain.to_svg()));
        let saved = plot.save(svg.as_bytes(), !progress::is_stopped() && mapped.is_complete());
        is_sound &= super::report(saved.map_err(Into::into));
    }
    Ok(delivered? && is_sound)
}
