//! Recognises a column by the words of its name, for a header that lacks the usual names.

use super::names::{self, AXES, DERIVED, ENDS, HALF_TAGGED, SEGMENTS, UNITS};

/// With one of these words, an axis belongs to a vector or a box, and not to a place.
const NOT_PLACES: &[&str] = &["dir", "direction", "vel", "velocity", "min", "max", "index", "idx"];

/// The words of a name in lower case, without its unit. Capitals and digits start words too, so
/// `startXLocation` has three and `MGA94` has two.
fn split(name: &str) -> Vec<String> {
    let letters = Vec::from_iter(name.chars());
    let mut spaced = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let (before, after) = (letters[at.saturating_sub(1)], letters.get(at + 1));
        let is_first_capital = letter.is_uppercase()
            && (before.is_lowercase() || after.is_some_and(|after| after.is_lowercase()));
        if is_first_capital || letter.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let mut words = names::words(&spaced);
    words.retain(|word| !UNITS.contains(&word.as_str()));
    words
}

/// A column whose name has a word for an axis.
struct AxisColumn {
    column: usize,
    /// The name's other words, in alphabetical order.
    tag: Vec<String>,
}

fn with_axis(header: &[String], axis: &[&str]) -> Vec<AxisColumn> {
    let tagged = |(column, name): (usize, &String)| {
        let mut tag = split(name);
        tag.remove(tag.iter().position(|word| axis.contains(&word.as_str()))?);
        tag.sort();
        let is_other = |word: &String| [DERIVED, NOT_PLACES].concat().contains(&word.as_str());
        (!tag.iter().any(is_other)).then_some(AxisColumn { column, tag })
    };
    // No table has more sets of coordinates than this, and the search pairs each with each.
    header.iter().enumerate().filter_map(tagged).take(32).collect()
}

struct Point {
    /// The words that the names of its x and y share.
    tag: Vec<String>,
    /// The columns that may hold each of its coordinates.
    candidates: Vec<Vec<usize>>,
}

/// Finds each x and y whose names have the same other words. Their z is the one that has most of
/// those words and no others.
fn points(header: &[String]) -> Vec<Point> {
    let [xs, ys] = [0, 1].map(|axis| with_axis(header, &AXES[axis].concat()));
    let zs = AXES[2].map(|names| with_axis(header, names));
    let point = |AxisColumn { column: x, tag }| {
        let y = Vec::from_iter(ys.iter().filter(|y| y.tag == tag).map(|y| y.column));
        let closest = |zs: &Vec<AxisColumn>| {
            let fitting = zs.iter().filter(|z| z.tag.iter().all(|word| tag.contains(word)));
            let most = fitting.clone().map(|z| z.tag.len()).max()?;
            Some(Vec::from_iter(fitting.filter(|z| z.tag.len() == most).map(|z| z.column)))
        };
        let z = closest(&zs[0]).or_else(|| {
            let others = (0..header.len()).filter(|&at| names::looks_like_elevation(&header[at]));
            Some(Vec::from_iter(others)).filter(|others| !others.is_empty())
        });
        let z = z.or_else(|| closest(&zs[1]))?;
        (!y.is_empty()).then(|| Point { tag, candidates: vec![vec![x], y, z] })
    };
    xs.into_iter().filter_map(point).collect()
}

/// Lists the sets of columns that fit a point or a segment, with the candidates for each coordinate.
pub(super) fn coordinate_sets(header: &[String], coordinates: usize) -> Vec<Vec<Vec<usize>>> {
    let mut points = points(header);
    if coordinates == 3 {
        // A hole's toe is not its collar.
        points.retain(|point| !point.tag.iter().any(|word| ENDS.contains(&word.as_str())));
        return points.into_iter().map(|point| point.candidates).collect();
    }
    let without = |tag: &[String], word: &str| {
        let mut rest = tag.to_vec();
        if !word.is_empty() {
            rest.remove(tag.iter().position(|other| other == word)?);
        }
        Some(rest)
    };
    let pairs = points.iter().flat_map(|start| points.iter().map(move |end| (start, end)));
    let segments = |tags: &[&[&str]]| {
        let fits = |&(start, end): &(&Point, &Point)| {
            let differ_by = |ends: &&[&str]| {
                let rest = without(&start.tag, ends[0]);
                rest.is_some() && rest == without(&end.tag, ends[1])
            };
            start.candidates[2] != end.candidates[2] && tags.iter().any(differ_by)
        };
        let columns =
            |(start, end): (&Point, &Point)| [&start.candidates[..], &end.candidates[..]].concat();
        Vec::from_iter(pairs.clone().filter(fits).map(columns))
    };
    [SEGMENTS, HALF_TAGGED].map(segments).into_iter().find(|it| !it.is_empty()).unwrap_or_default()
}

/// These words may stand in the name of any role.
const NEUTRAL: &str = "hole drill drilled drilling bore well dh bh ddh collar of";
/// A planned value, which has one of these words, is taken only if no column has the measured one.
const PLANNED: &str = "planned plan design proposed target";

/// The words that tell a role, and those that may go with them. Any other word makes the column
/// something else, as in `Casing Depth`, `Sample ID` or `Dip Direction`.
fn role_words(role: &str) -> [&'static str; 2] {
    match role {
        "hole" => ["id name no nr num number code identifier", "site"],
        "azimuth" => ["azimuth azim azi az bearing", "survey grid true utm mga corrected angle"],
        "dip" => ["dip", "survey corrected angle"],
        "length" => ["length len depth eoh td", "total max maximum final end actual measured md"],
        "depth" => ["depth md distance", "survey station reading measured down along at"],
        "from" => ["from top start", "depth md sample samp interval int assay lith geol"],
        "to" => ["to bottom base end", "depth md sample samp interval int assay lith geol"],
        _ => ["", ""],
    }
}

/// Whether `name` consists of `others` and at least one of `keys`. The name has no spaces, so one
/// such as `DRILLLENGTH` is read too.
fn consists_of(name: &str, keys: &str, others: &str, has_key: bool) -> bool {
    let starts = |words: &str, has_key| {
        let mut rests = words.split_whitespace().filter_map(|word| name.strip_prefix(word));
        rests.any(|rest| consists_of(rest, keys, others, has_key))
    };
    (name.is_empty() && has_key) || starts(keys, true) || starts(others, has_key)
}

/// Lists the columns whose `bare` names tell `role` by their words.
pub(super) fn role_columns(role: &str, bare: &[String]) -> Vec<usize> {
    const LONGEST_NAME: usize = 40;
    let [keys, others] = role_words(role);
    let with = |further: &str| {
        let others = [NEUTRAL, others, further].join(" ");
        let fits = |name: &str| {
            // `No` or `Code` alone could be that of anything.
            let is_vague = role == "hole" && consists_of(name, keys, "", false);
            !is_vague && consists_of(name, keys, &others, false)
        };
        let columns = (0..bare.len()).filter(|&at| bare[at].len() <= LONGEST_NAME);
        Vec::from_iter(columns.filter(|&at| fits(&bare[at])))
    };
    ["", PLANNED].map(with).into_iter().find(|columns| !columns.is_empty()).unwrap_or_default()
}
