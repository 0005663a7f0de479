//! NetCDF files for tests and benchmarks.

use netcdf_writer::{NcAttrValue, NcFileBuilder, NcWriteFormat, NcWriteOptions};

/// A dimension's name, units and values. Time's units may end with `|` and a calendar.
pub type Axis = (&'static str, &'static str, Vec<f64>);

/// A variable's name, and its value at some coordinates, in the order of the axes.
pub type Variable<'v> = (&'v str, &'v dyn Fn(&[f64]) -> f64);

/// NetCDF 4 with deflated chunks of this shape; or without one, NetCDF 3. A variable called `t2m` is in kelvin.
pub fn netcdf(axes: &[Axis], variables: &[Variable<'_>], chunk: Option<&[u64]>) -> Vec<u8> {
    let (mut file, mut along) = (NcFileBuilder::new(), Vec::new());
    let text = |text: &str| NcAttrValue::Chars(text.to_owned());
    for (name, units, values) in axes {
        along.push(file.add_dimension(*name, values.len() as u64).unwrap());
        let variable = file.add_variable::<f64>(*name, &along[along.len() - 1..]).unwrap();
        for (key, value) in
            ["units", "calendar"].into_iter().zip(units.split('|')).filter(|(_, value)| !value.is_empty())
        {
            file.add_variable_attribute(variable, key, text(value)).unwrap();
        }
        file.write_variable(variable, values).unwrap();
    }
    for (name, value) in variables {
        let (variable, mut at) = (file.add_variable::<f32>(*name, &along).unwrap(), vec![0.0; axes.len()]);
        file.add_variable_attribute(variable, "units", text(if *name == "t2m" { "K" } else { "1" })).unwrap();
        if let Some(chunk) = chunk {
            file.set_variable_chunking(variable, chunk.to_vec()).unwrap();
            file.set_variable_deflate(variable, Some(4), true).unwrap();
        }
        let cell = |mut index: usize| {
            for (own, (.., values)) in at.iter_mut().zip(axes).rev() {
                (*own, index) = (values[index % values.len()], index / values.len());
            }
            value(&at) as f32
        };
        let values: Vec<f32> =
            (0..axes.iter().map(|(.., values)| values.len()).product()).map(cell).collect();
        file.write_variable(variable, &values).unwrap();
    }
    let format = if chunk.is_some() { NcWriteFormat::Nc4 } else { NcWriteFormat::Offset64 };
    file.to_vec(NcWriteOptions { format }).unwrap().1
}

/// So many values, from `first` on.
pub fn spaced(first: f64, gap: f64, count: usize) -> Vec<f64> {
    (0..count).map(|index| first + gap * index as f64).collect()
}
