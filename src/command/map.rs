//! `popbox run` with sites or indicators, or to NetCDF.

use std::io::BufWriter;

use crate::{Mapped, Mapping};

use super::output::{Partial, deliver_file, deliver_with};
use super::{Outcome, progress, show};

pub fn is_netcdf(path: Option<&str>) -> bool {
    path.is_some_and(|path| path.to_ascii_lowercase().ends_with(".nc"))
}

pub fn run(mapping: &Mapping<'_>, output: Option<&str>, plot: Option<&str>) -> Outcome {
    if plot.is_some() && mapping.simulation().is_none() && !mapping.has_indicators() {
        return Err(
            "with sites, --plot draws the first indicator; add one, as with --indicator peak=max:adult"
                .into(),
        );
    }
    let mut mapped = Mapped::default();
    // Part of a map looks just like a whole one, so it never gets the name.
    let delivered = match output.filter(|_| is_netcdf(output)) {
        Some(path) => deliver_file(path, Partial::Apart, |file| {
            let mut out = BufWriter::new(file);
            mapped = progress::during(|| mapping.write_netcdf(&mut out))?;
            out.into_inner().map(|_| mapped.is_complete()).map_err(|error| error.into_error())
        }),
        None => deliver_with(output, Partial::Apart, |out| {
            mapped = progress::during(|| mapping.write_csv(&mut progress::Clearing(out, output.is_none())))?;
            Ok(mapped.is_complete())
        }),
    };
    let is_sound = show(mapped.findings());
    delivered?;
    if plot.is_some() {
        let svg = mapping
            .simulation()
            .map_or_else(|| mapping.to_svg(&mapped), |plain| progress::during(|| plain.to_svg()));
        deliver_with(plot, Partial::Apart, |out| {
            out.write_all(svg.as_bytes()).map(|()| !progress::is_stopped() && mapped.is_complete())
        })?;
    }
    Ok(is_sound)
}
