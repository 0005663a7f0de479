//! The chosen cells of one variable, read in pieces that follow the file's chunks.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use netcdf_reader::{NcSliceInfo, NcSliceInfoElem};

use super::axes::Time;
use super::picks::{Pick, narrow};
use super::{Dataset, guarded, text_of};
use crate::cores::share_out;
use crate::source::{Problem, Span};
use crate::table::{Places, Readings, Table};

/// About how many numbers are decoded at once.
const PIECE: usize = 1 << 18;
/// What NetCDF puts where nothing was written.
const UNWRITTEN: f64 = 9.9e36;

/// A box of the file: a range along each of the variable's dimensions.
type Piece = Vec<Range<usize>>;

pub(crate) struct Variable {
    pub name: String,
    pub units: Option<String>,
    dataset: Dataset,
    pub(super) time: Option<Time>,
    /// For each dimension but time, the file's indices that are chosen.
    kept: Vec<Vec<usize>>,
    chunk: Vec<usize>,
}

impl Dataset {
    pub fn variable(
        &self,
        name: Option<&str>,
        picks: &[(String, Span, Pick)],
    ) -> Result<(Variable, Places), Problem> {
        let variable = self.find(name)?;
        let name = name.unwrap_or(&variable.name).to_owned();
        let time = self.time(variable)?;
        let mut places = self.places(variable, time.as_ref())?;
        let kept = narrow(&mut places, picks)?;
        let rank = variable.dimensions.len();
        let chunk = self.chunk(&name).filter(|chunk| chunk.len() >= rank).map(|chunk| chunk[..rank].to_vec());
        let is_chunked = chunk.is_some();
        let own = Variable {
            name,
            units: text_of(variable, "units"),
            dataset: self.clone(),
            time,
            kept,
            chunk: chunk.unwrap_or(vec![1; rank]),
        };
        if !is_chunked {
            // A file that is cut off is better found now than hours into a job.
            own.decode(
                &variable
                    .shape()
                    .iter()
                    .map(|&size| (size as usize).saturating_sub(1)..size as usize)
                    .collect(),
            )?;
        }
        Ok((own, places))
    }
}

impl Variable {
    /// One that has no time has one row.
    pub fn rows(&self) -> usize {
        self.time.as_ref().map_or(1, |time| time.instants.len())
    }

    /// With a value for each row. `None` if it has no time.
    pub fn readings(&self, values: Vec<f64>) -> Option<Readings> {
        let Time { instants, years, .. } = self.time.as_ref()?;
        Some(Readings::of_series(
            &Table::opaque(&self.dataset.path),
            &self.name,
            (instants.clone(), *years),
            values,
        ))
    }

    fn decode(&self, piece: &Piece) -> Result<Vec<f64>, Problem> {
        let slice = |range: &Range<usize>| NcSliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        };
        let selection = NcSliceInfo { selections: piece.iter().map(slice).collect() };
        guarded(&self.dataset.path, || {
            let array = self.dataset.file.read_variable_slice_unpacked_masked(&self.name, &selection)?;
            let values: Vec<f64> =
                array.iter().map(|&value| if value.abs() < UNWRITTEN { value } else { f64::NAN }).collect();
            let is_whole = values.len() == piece.iter().map(Range::len).product::<usize>();
            is_whole
                .then_some(values)
                .ok_or_else(|| netcdf_reader::Error::InvalidData("some values are absent".to_owned()))
        })
    }

    /// The variable's dimension for each of the sites'.
    fn site_axes(&self) -> Vec<usize> {
        (0..self.chunk.len())
            .filter(|&axis| self.time.as_ref().is_none_or(|time| time.axis != axis))
            .collect()
    }

    /// A site's index in the file along each of its dimensions.
    fn cell(&self, mut site: usize, cell: &mut [usize]) {
        for (index, kept) in cell.iter_mut().zip(&self.kept).rev() {
            (*index, site) = (kept[site % kept.len()], site / kept.len());
        }
    }

    fn in_file(&self, rows: Range<usize>) -> Range<usize> {
        if self.time.as_ref().is_some_and(|time| time.is_reversed) {
            self.rows() - rows.end..self.rows() - rows.start
        } else {
            rows
        }
    }

    /// Cuts a box along the edges of chunks, which it joins up to about [`PIECE`] numbers. No chunk is in two pieces.
    fn pieces(&self, whole: &Piece) -> Vec<Piece> {
        let mut shape = self.chunk.clone();
        for axis in (0..shape.len()).rev() {
            let held: usize = shape.iter().zip(whole).map(|(&own, range)| own.min(range.len())).product();
            let times = (PIECE / held).max(1);
            shape[axis] = if shape[axis].saturating_mul(times) >= whole[axis].len() && times > 1 {
                whole[axis].end
            } else {
                shape[axis] * times
            };
        }
        whole.iter().zip(shape).fold(vec![Vec::new()], |pieces, (range, size)| {
            let cuts = (range.start / size..range.end.div_ceil(size))
                .map(|part| range.start.max(part * size)..range.end.min((part + 1) * size));
            pieces
                .iter()
                .flat_map(|piece: &Piece| cuts.clone().map(|cut| [&piece[..], &[cut]].concat()))
                .collect()
        })
    }

    /// The box that holds some sites over some rows, and each site's cell.
    fn bounds(&self, sites: impl ExactSizeIterator<Item = usize>, rows: Range<usize>) -> (Piece, Vec<usize>) {
        let rank = self.kept.len();
        let (mut whole, mut cells) =
            (vec![self.in_file(rows); self.chunk.len()], vec![0; sites.len() * rank]);
        cells.chunks_mut(rank.max(1)).zip(sites).for_each(|(cell, site)| self.cell(site, cell));
        for (place, axis) in self.site_axes().into_iter().enumerate() {
            let along = || cells.iter().skip(place).step_by(rank).copied();
            whole[axis] = along().min().unwrap_or(0)..along().max().unwrap_or(0) + 1;
        }
        (whole, cells)
    }

    /// Each site's values over some rows, end to end, on every core. Not a number stands for a missing one.
    pub fn read(&self, sites: &[usize], rows: Range<usize>) -> Result<Vec<f64>, Problem> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let ((whole, cells), axes, length) =
            (self.bounds(sites.iter().copied(), rows.clone()), self.site_axes(), rows.len());
        let (pieces, block) = (self.pieces(&whole), Mutex::new(vec![f64::NAN; sites.len() * length]));
        let read = |(): &mut (), index: u64| {
            let piece = &pieces[index as usize];
            let stride = |axis: usize| piece[axis + 1..].iter().map(Range::len).product::<usize>();
            let strides: Vec<usize> = axes.iter().map(|&axis| stride(axis)).collect();
            let offset = |site: usize| {
                let mut parts = cells[site * axes.len()..].iter().zip(&axes).zip(&strides);
                parts.try_fold(0, |sum, ((index, &axis), stride)| {
                    piece[axis].contains(index).then(|| sum + (index - piece[axis].start) * stride)
                })
            };
            let inside: Vec<(usize, usize)> =
                (0..sites.len()).filter_map(|site| Some((site, offset(site)?))).collect();
            if inside.is_empty() {
                return Ok(());
            }
            let values = self.decode(piece)?;
            let (own, stride) = self
                .time
                .as_ref()
                .map_or((0..1, 1), |time| (self.in_file(piece[time.axis].clone()), stride(time.axis)));
            let mut block = block.lock().unwrap_or_else(PoisonError::into_inner);
            for (site, offset) in inside {
                let series = &mut block[site * length + own.start - rows.start..][..own.len()];
                series
                    .iter_mut()
                    .zip(values[offset..].iter().step_by(stride))
                    .for_each(|(slot, value)| *slot = *value);
                if self.time.as_ref().is_some_and(|time| time.is_reversed) {
                    series.reverse();
                }
            }
            Ok(())
        };
        share_out(0..pieces.len() as u64, || (), read).into_iter().collect::<Result<(), Problem>>()?;
        Ok(block.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The rows from the first to the last at which any site has a value. It stops looking at the first land that it finds.
    pub fn span(&self) -> Result<Option<Range<usize>>, Problem> {
        let (count, rows) = (self.kept.iter().map(Vec::len).product::<usize>(), self.rows());
        let depth = self.time.as_ref().map_or(1, |time| self.chunk[time.axis]).min(rows);
        let nearest = |is_from_end: bool| -> Result<Option<usize>, Problem> {
            let (mut seen, mut length) = (0, 1);
            while seen < rows {
                // What a chunk holds beyond the first row costs little more.
                length = length.min(rows - seen);
                let part = if is_from_end { rows - seen - length..rows - seen } else { seen..seen + length };
                let (mut first, mut batch, mut best) = (0, 64, None::<usize>);
                while first < count && best != Some(0) {
                    // From the middle, since the edges of a map are often sea.
                    let sites: Vec<usize> =
                        (first..count.min(first + batch)).map(|site| (site + count / 2) % count).collect();
                    let values = self.read(&sites, part.clone())?;
                    let found = (0..values.len())
                        .filter(|&at| !values[at].is_nan())
                        .map(|at| if is_from_end { length - 1 - at % length } else { at % length });
                    (best, first, batch) = (
                        found.chain(best).min(),
                        first + batch,
                        (8 * batch).min((16 * PIECE / length).max(1)),
                    );
                }
                if let Some(best) = best {
                    return Ok(Some(seen + best));
                }
                (seen, length) = (seen + length, depth.max(8 * length).min(PIECE));
            }
            Ok(None)
        };
        let Some(first) = nearest(false)? else { return Ok(None) };
        Ok(nearest(true)?.map(|last| first..rows - last))
    }

    /// Some of its values, from the middle of the file.
    pub(super) fn sample(&self) -> Result<Vec<f64>, Problem> {
        let count: usize = self.kept.iter().map(Vec::len).product();
        let some = count.min(4000);
        let rows = self.rows().min((PIECE / some).max(1));
        let (first, start) = ((count - some) / 2, (self.rows() - rows) / 2);
        self.read(&(first..first + some).collect::<Vec<_>>(), start..start + rows)
    }
}
