//! Where a file's series are: the cells of a grid, or the stations of a table. Sites are numbered with the last dimension fastest.

use std::collections::HashMap;

use crate::source::{parse_number, push_number};

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Places {
    /// Each name and size.
    pub dimensions: Vec<(String, usize)>,
    /// The keys come first.
    pub coordinates: Vec<Coordinate>,
    /// A dimension with one value drops out, but not in a table, nor in one block of a larger grid.
    pub is_table: bool,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Coordinate {
    pub name: String,
    /// The dimensions that it varies along.
    pub axes: Vec<usize>,
    pub labels: Labels,
    pub role: Option<Role>,
    /// Whether it tells sites apart, and so is printed.
    pub is_key: bool,
    /// Whether it only counts along a dimension that has no coordinate.
    pub is_count: bool,
    pub is_single_precision: bool,
    pub attributes: Vec<(String, String)>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Labels {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Longitude,
    Latitude,
}

/// Which labels count by their value. The others count as they are written.
#[derive(Clone, Copy)]
enum Numbers {
    /// 7, but not 07 or 7.0.
    Plain,
    /// Those, and every latitude and longitude.
    Degrees,
    All,
}

impl Default for Labels {
    fn default() -> Self {
        Self::Numbers(Vec::new())
    }
}

impl Labels {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    pub fn text(&self, index: usize) -> String {
        match self {
            Self::Texts(texts) => texts[index].clone(),
            Self::Numbers(numbers) => {
                let mut text = String::new();
                push_number(&mut text, numbers[index]);
                text
            }
        }
    }

    /// Not a number, if it is none.
    pub fn number(&self, index: usize) -> f64 {
        match self {
            Self::Numbers(numbers) => numbers[index],
            Self::Texts(texts) => parse_number(&texts[index].replace(',', ".")).unwrap_or(f64::NAN),
        }
    }

    /// Whether it is a number, or the one plain way to write a number of up to four decimals.
    fn is_plain_number(&self, index: usize) -> bool {
        let Self::Texts(texts) = self else { return true };
        let mut plain = String::new();
        push_number(&mut plain, (self.number(index) * 1e4).round() / 1e4 + 0.0);
        plain == texts[index]
    }

    pub fn picked(&self, indices: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Numbers(numbers) => Self::Numbers(indices.map(|index| numbers[index]).collect()),
            Self::Texts(texts) => Self::Texts(indices.map(|index| texts[index].clone()).collect()),
        }
    }
}

impl Role {
    /// From a name, a standard name or a unit.
    pub fn of(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        match text.split(['(', '[']).next().unwrap_or_default().trim() {
            "lon" | "long" | "lng" | "longitude" | "nav_lon" | "degrees_east" | "degree_east"
            | "degrees_e" => Some(Self::Longitude),
            "lat" | "latitude" | "nav_lat" | "degrees_north" | "degree_north" | "degrees_n" => {
                Some(Self::Latitude)
            }
            _ => None,
        }
    }
}

/// FNV-1a and then a scramble, which are the same on every platform.
fn hash(parts: [&[u8]; 2]) -> u64 {
    let bytes = parts[0].iter().chain(&[0]).chain(parts[1]);
    let folded = bytes
        .fold(0xcbf2_9ce4_8422_2325_u64, |sum, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    (folded ^ folded >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Places {
    pub fn count(&self) -> usize {
        self.dimensions.iter().map(|(_, size)| size).product()
    }

    pub fn has_sites(&self) -> bool {
        self.is_table || self.count() != 1
    }

    /// Where a site is along a dimension.
    pub fn index(&self, site: usize, axis: usize) -> usize {
        site / self.dimensions[axis + 1..].iter().map(|(_, size)| size).product::<usize>()
            % self.dimensions[axis].1
    }

    /// Which of a coordinate's labels is a site's.
    pub fn position(&self, coordinate: &Coordinate, site: usize) -> usize {
        coordinate
            .axes
            .iter()
            .fold(0, |position, &axis| position * self.dimensions[axis].1 + self.index(site, axis))
    }

    pub fn is_kept(&self, axis: usize) -> bool {
        self.is_table || self.dimensions[axis].1 > 1
    }

    /// The columns that name a site.
    pub fn keys(&self) -> impl Iterator<Item = &Coordinate> + Clone {
        self.coordinates.iter().filter(|one| one.is_key && self.is_kept(one.axes[0]))
    }

    pub fn labels(&self, site: usize) -> impl Iterator<Item = String> {
        self.keys().map(move |key| key.labels.text(self.position(key, site)))
    }

    /// "lat 45, lon 9".
    pub fn name(&self, site: usize) -> String {
        self.keys()
            .zip(self.labels(site))
            .map(|(key, label)| format!("{} {label}", key.name))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn with_role(&self, role: Role) -> Option<&Coordinate> {
        self.coordinates.iter().find(|one| one.role == Some(role))
    }

    pub fn numbers(&self, coordinate: &Coordinate) -> Vec<f64> {
        (0..self.count()).map(|site| coordinate.labels.number(self.position(coordinate, site))).collect()
    }

    /// It depends on no order of dimensions, and on no spelling of their names.
    fn signature<'c>(
        &self,
        coordinates: impl Iterator<Item = &'c Coordinate> + Clone,
        site: usize,
        numbers: Numbers,
    ) -> u64 {
        let is_alone = coordinates.clone().count() == 1;
        let part = |one: &Coordinate| {
            let name = match one.role {
                Some(Role::Longitude) => "lon".to_owned(),
                Some(Role::Latitude) => "lat".to_owned(),
                None if is_alone => String::new(),
                None => one.name.to_lowercase(),
            };
            let position = self.position(one, site);
            let number = one.labels.number(position);
            let number = if one.role == Some(Role::Longitude) { number.rem_euclid(360.0) } else { number };
            let is_number = match numbers {
                Numbers::All => true,
                Numbers::Degrees if one.role.is_some() => true,
                Numbers::Degrees | Numbers::Plain => one.labels.is_plain_number(position),
            };
            // Single precision leaves about four decimals of a degree.
            match is_number && number.abs() < 1e11 {
                true => hash([name.as_bytes(), &((number * 1e4).round() as i64).to_le_bytes()]),
                false => hash([name.as_bytes(), one.labels.text(position).trim().as_bytes()]),
            }
        };
        coordinates.map(part).fold(0, u64::wrapping_add)
    }

    /// What a site's random numbers depend on. Dimensions that dropped out count, so a cell is the same alone as in its grid.
    pub fn stream(&self, site: usize) -> u64 {
        self.signature(self.coordinates.iter().filter(|one| one.is_key), site, Numbers::Degrees)
    }

    /// For each site, the number of the same one in `other`; or else some sites that only these have, and some that only it has.
    pub fn matched(&self, other: &Self) -> Result<Vec<usize>, [Vec<usize>; 2]> {
        // A file that stores numbers has no spelling to compare with.
        let is_stored = self.keys().chain(other.keys()).any(|key| matches!(key.labels, Labels::Numbers(_)));
        self.matched_by(other, Numbers::Plain)
            .or_else(|_| self.matched_by(other, if is_stored { Numbers::All } else { Numbers::Degrees }))
    }

    fn matched_by(&self, other: &Self, numbers: Numbers) -> Result<Vec<usize>, [Vec<usize>; 2]> {
        // Counts would match by position, so where both say where their cells are, that is compared instead.
        let is_placed = |places: &Self| {
            places.keys().any(|key| key.is_count) && places.with_role(Role::Latitude).is_some()
        };
        let by_position = is_placed(self) && is_placed(other);
        let identities = |places: &Self| -> Vec<u64> {
            let telling = |one: &&Coordinate| match by_position {
                true if one.role.is_some() => true,
                true if one.is_count => false,
                _ => one.is_key && places.is_kept(one.axes[0]),
            };
            (0..places.count())
                .map(|site| places.signature(places.coordinates.iter().filter(telling), site, numbers))
                .collect()
        };
        let [own, others] = [self, other].map(identities);
        let mut sites: HashMap<u64, usize> = others.into_iter().zip(0..).collect();
        let found: Vec<Option<usize>> = own.iter().map(|identity| sites.remove(identity)).collect();
        let lacking: Vec<usize> = (0..own.len()).filter(|&site| found[site].is_none()).collect();
        if lacking.is_empty() && own.len() == other.count() {
            return Ok(found.into_iter().flatten().collect());
        }
        let mut is_spare = vec![true; other.count()];
        found.into_iter().flatten().for_each(|site| is_spare[site] = false);
        Err([lacking, (0..is_spare.len()).filter(|&site| is_spare[site]).collect()])
    }
}
