//! Divides a column's values into ranges and categories, and gives each a colour.

use std::collections::{BTreeMap, BTreeSet};

use super::{SectionSettings, text};
use crate::Colour;
use crate::scale_bar::round_length;

/// The colours of ranges, from the lowest to the highest.
const RAMP: [u32; 7] = [0x6f9fd8, 0x7fd3dc, 0x7cc36e, 0xf5e356, 0xf59b3c, 0xdc3b30, 0xb845ac];
/// The colours of categories that are not named after a surface. None is a surface's by default.
const CATEGORIES: [u32; 16] = [
    0xe15759, 0x4e79a7, 0xedc948, 0x3f8f4a, 0xf28e2b, 0x8e4f9e, 0x9edae5, 0x7a4a3a, 0xc5e08a,
    0xd94fb0, 0x1f7a7a, 0xffc9a3, 0x8a8a2b, 0x2c3f8f, 0xd5c4f0, 0x6b6b6b,
];
/// The colours of text among grades, such as `<0.01`. They are grey, so that none looks like a range.
const GREYS: [u32; 3] = [0x6b6b6b, 0xbdbdbd, 0x3b3b3b];
const BLANK: Colour = Colour::hex(0xeceef0);
const WASTE: Colour = Colour::hex(0xd9dce0);
const OTHER: Colour = Colour::hex(0x9aa0a8);
/// A column of at most this many different whole numbers holds codes, such as rock types.
const MOST_CODES: usize = 12;
/// Only this many different values of a whole column are remembered.
const MOST_OBSERVED: usize = 64;

/// The index of a value among its column's different values.
pub(super) type ValueIndex = usize;

/// The values by which the blocks or the samples are coloured.
pub(super) struct Column {
    heading: String,
    /// The different values that are shown, each with its index and its number of rows.
    shown: BTreeMap<String, (ValueIndex, usize)>,
    /// Values from the whole table, so that a category has one colour in all of its sections.
    observed: BTreeSet<String>,
}

/// The colours of a column's values, and their rows in the legend.
pub(super) struct ColourScale {
    pub heading: String,
    /// The legend's rows. There are none if no value is shown.
    pub rows: Vec<(String, Colour)>,
    /// The colour of each [`ValueIndex`].
    pub colours: Vec<Colour>,
}

impl Column {
    pub fn new(name: &str, owner: &str) -> Self {
        let heading = if name.is_empty() { owner.into() } else { format!("{owner}: {name}") };
        Self { heading, shown: BTreeMap::new(), observed: BTreeSet::new() }
    }

    /// Notes a value of the table, whether or not the section shows its row.
    pub fn observe(&mut self, value: &str) {
        let value = value.trim();
        if self.observed.len() < MOST_OBSERVED
            && !value.is_empty()
            && !self.observed.contains(value)
        {
            self.observed.insert(value.into());
        }
    }

    /// Notes a value that the section shows.
    pub fn keep(&mut self, value: &str) -> ValueIndex {
        let next = self.shown.len();
        let (index, rows) = self.shown.entry(value.trim().into()).or_insert((next, 0));
        *rows += 1;
        *index
    }

    /// Returns the numbers at which the colour changes, or `None` for a column of categories.
    fn cutoffs(&self, given_cutoffs: &[f64]) -> Option<Vec<f64>> {
        let filled = || self.shown.iter().filter(|(value, _)| !value.is_empty());
        let rows = filled().filter_map(|(value, &(_, rows))| Some(vec![number(value)?; rows]));
        let mut numbers = Vec::from_iter(rows.flatten());
        let is_code = |value: &String| value.parse::<i64>().is_ok();
        let are_codes = self.observed.len() <= MOST_CODES && self.observed.iter().all(is_code);
        if are_codes
            || 2 * filled().filter_map(|(value, _)| number(value)).count() <= filled().count()
        {
            return None;
        }
        if !given_cutoffs.is_empty() {
            return Some(given_cutoffs.into());
        }
        // A few very high grades must not push all others into one range.
        numbers.sort_by(f64::total_cmp);
        let between = |skipped: usize| -> Option<Vec<f64>> {
            let (low, high) = (numbers[skipped], numbers[numbers.len() - 1 - skipped]);
            let (step, _) = round_length((high - low) / 3.5)?;
            let multiples =
                (low / step + 1e-9).floor() as i64 + 1..(high / step - 1e-9).ceil() as i64;
            multiples.map(|at| text::number(at as f64 * step, step).parse().ok()).collect()
        };
        between(numbers.len() / 50).or_else(|| between(0))
    }

    /// Colours the values that are shown. `unused` gives the colours of categories that are not
    /// among the `named`.
    fn colour_scale(
        &self,
        named: &[(&str, Colour)],
        given_cutoffs: &[f64],
        unused: &mut impl Iterator<Item = Colour>,
    ) -> ColourScale {
        let cutoffs = self.cutoffs(given_cutoffs);
        let mut rows = cutoffs.as_deref().map_or(Vec::new(), ranges);
        let range_of = |value: &str| {
            let (cutoffs, number) = (cutoffs.as_ref()?, number(value)?);
            Some(cutoffs.partition_point(|&cutoff| cutoff <= number))
        };
        let mut colours = vec![OTHER; self.shown.len()];
        for (value, &(index, _)) in &self.shown {
            colours[index] = range_of(value).map_or(OTHER, |range| rows[range].1);
        }
        rows.reverse();

        // Categories that only other sections show take a colour too, so that all sections agree.
        let everywhere = self.observed.iter().filter(|_| self.observed.len() <= CATEGORIES.len());
        let all = everywhere.chain(self.shown.keys()).filter(|value| range_of(value).is_none());
        let mut categories = Vec::from_iter(BTreeSet::from_iter(all));
        // Surfaces come first, and codes are in the order of their numbers.
        let surface = |value: &str| named.iter().position(|(name, _)| *name == value);
        categories.sort_by_key(|value| {
            let place = surface(value).unwrap_or(usize::MAX);
            (value.is_empty(), *value == "waste", place, value.parse::<i64>().ok())
        });
        let (mut has_others, mut greys) = (false, GREYS.into_iter().map(Colour::hex));
        for value in categories {
            let (label, colour) = match (surface(value), value.as_str()) {
                (_, "") => ("no value", Some(BLANK)),
                (Some(index), _) => (value.as_str(), Some(named[index].1)),
                (None, "waste") => ("waste", Some(WASTE)),
                (None, value) if cutoffs.is_some() => (value, greys.next()),
                (None, value) => (value, unused.next()),
            };
            let Some(&(index, _)) = self.shown.get(value) else { continue };
            colours[index] = colour.unwrap_or(OTHER);
            has_others |= colour.is_none();
            rows.extend(colour.map(|colour| (label.into(), colour)));
        }
        rows.extend(has_others.then(|| ("others".into(), OTHER)));
        ColourScale { heading: self.heading.clone(), rows, colours }
    }
}

/// Makes each column's colour scale. A category that is one of the `named` takes that colour.
pub(super) fn colour_scales(
    columns: &[Column],
    named: &[(&str, Colour)],
    settings: &SectionSettings,
) -> Vec<ColourScale> {
    let mut unused = CATEGORIES.into_iter().map(Colour::hex);
    columns
        .iter()
        .map(|column| column.colour_scale(named, &settings.cutoffs, &mut unused))
        .collect()
}

/// Labels and colours the ranges around `cutoffs`, from the lowest.
fn ranges(cutoffs: &[f64]) -> Vec<(String, Colour)> {
    let range = |at: usize| {
        let label = match (cutoffs[..at].last(), cutoffs.get(at)) {
            (Some(low), Some(high)) => format!("{low} to {high}"),
            (Some(low), None) => format!("{low} or more"),
            (None, Some(high)) => format!("below {high}"),
            (None, None) => "any number".into(),
        };
        let place = (at * (RAMP.len() - 1)) as f64 / cutoffs.len().max(1) as f64;
        let [below, above] = [place.floor(), place.ceil()].map(|at| Colour::hex(RAMP[at as usize]));
        (label, below.mixed(above, place.fract()))
    };
    (0..=cutoffs.len()).map(range).collect()
}

/// Reads a number with either decimal mark.
fn number(value: &str) -> Option<f64> {
    value.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[&str], cutoffs: &[f64]) -> String {
        let mut column = Column::new("a", "Blocks");
        for value in values {
            column.observe(value);
            column.keep(value);
        }
        let scale = column.colour_scale(
            &[("vein", BLANK)],
            cutoffs,
            &mut CATEGORIES.into_iter().map(Colour::hex),
        );
        Vec::from_iter(scale.rows.into_iter().map(|row| row.0)).join("; ")
    }

    #[test]
    fn text_among_grades_is_grey() {
        let mut column = Column::new("au", "Holes");
        let indices = ["<0.01", "0.2", "1.5"].map(|value| {
            column.observe(value);
            column.keep(value)
        });
        let scale = column.colour_scale(&[], &[0.5], &mut CATEGORIES.into_iter().map(Colour::hex));
        assert_eq!(scale.colours[indices[0]], Colour::hex(0x6b6b6b));
    }

    #[test]
    fn values_become_ranges_or_categories() {
        assert_eq!(labels(&["10", "2", "", "2"], &[0.5]), "2; 10; no value");
        assert_eq!(labels(&["waste", "oxide", "vein"], &[]), "vein; oxide; waste");
        assert_eq!(labels(&["0.2", "1,5", "<0.01"], &[0.5]), "0.5 or more; below 0.5; <0.01");
        assert_eq!(labels(&["2.7", "2.7"], &[]), "2.7");
        let grades = [&["0.05", "0.42"].repeat(30)[..], &["310.5"]].concat();
        assert_eq!(
            labels(&grades, &[]),
            "0.4 or more; 0.3 to 0.4; 0.2 to 0.3; 0.1 to 0.2; below 0.1"
        );
    }
}
