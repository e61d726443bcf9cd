//! Which columns of a header hold the coordinates.

/// For each axis its usual names, and vaguer ones that count only when those are absent.
const AXES: [[&[&str]; 2]; 3] = [
    [&["x", "easting", "east"], &["e"]],
    [&["y", "northing", "north"], &["n"]],
    [&["z", "elevation", "elev", "rl"], &["altitude", "alt", "height", "level"]],
];
/// What may stand before or after the axis in the names of a point.
const POINTS: &[&[&str]] = &[
    &[""],
    &["c"],
    &["centre"],
    &["center"],
    &["centroid"],
    &["collar"],
    &["coord"],
    &["coordinate"],
    &["mid"],
    &["point"],
    &["pos"],
    &["position"],
    &["pt"],
    &["utm"],
    &["world"],
];
/// What may stand before or after the axis in the names of a segment's start and end.
const SEGMENTS: &[&[&str]] = &[
    &["0", "1"],
    &["1", "2"],
    &["from", "to"],
    &["start", "end"],
    &["begin", "end"],
    &["origin", "end"],
    &["collar", "end"],
    &["collar", "toe"],
    &["collar", "eoh"],
    &["top", "bottom"],
    &["top", "base"],
    &["a", "b"],
];
const UNITS: &[&str] = &[
    "m", "metre", "metres", "meter", "meters", "mm", "cm", "km", "ft", "feet", "foot", "usft",
    "masl", "mrl", "unit", "units", "deg", "degree", "degrees", "°",
];

/// The words of a name in lower case, without what it has in brackets.
fn words(name: &str) -> Vec<String> {
    let before = name.split(['(', '[']).next().unwrap_or_default();
    let words = before.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// A name without its letter case, punctuation and unit: `From X (m)` is `fromx`.
pub(super) fn bare(name: &str) -> String {
    let mut words = words(name);
    if words.len() > 1 && words.last().is_some_and(|last| UNITS.contains(&last.as_str())) {
        words.pop();
    }
    words.concat()
}

/// Whether `text` is a unit of length, such as `m` or `[ft]`.
pub(super) fn is_unit(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text).to_lowercase();
    UNITS.contains(&text.trim_matches(['(', ')', '[', ']', ' ']))
}

/// Why a header does not give the columns.
pub(super) enum Mismatch {
    /// It has `found` of them, but not the one called `name`.
    Missing {
        found: usize,
        name: String,
    },
    Ambiguous(String),
}

/// Finds the columns with one of the usual sets of names for `wanted`.
pub(super) fn recognise(header: &[String], wanted: &[&str]) -> Result<Vec<usize>, Mismatch> {
    let bare: Vec<_> = header.iter().map(|name| bare(name)).collect();
    let named = |tag: &str, axes: &[&str]| -> Vec<usize> {
        let fits = |name: &str, axis: &&str| {
            name.strip_prefix(axis) == Some(tag) || name.strip_suffix(axis) == Some(tag)
        };
        (0..bare.len()).filter(|&at| axes.iter().any(|axis| fits(&bare[at], axis))).collect()
    };
    let candidates = |tag, names: [&[&str]; 2]| {
        let mut lists = names.into_iter().map(|axes| named(tag, axes));
        lists.find(|columns| !columns.is_empty()).unwrap_or_default()
    };
    let sets: Vec<Vec<Vec<usize>>> = (if wanted.len() == 3 { POINTS } else { SEGMENTS })
        .iter()
        .map(|tags| tags.iter().flat_map(|tag| AXES.map(|names| candidates(tag, names))).collect())
        .collect();
    let found = |set: &&Vec<Vec<usize>>| set.iter().filter(|columns| !columns.is_empty()).count();
    let complete: Vec<_> = sets.iter().filter(|set| found(set) == wanted.len()).collect();
    let (Some(one), Some(other)) = (complete.first(), complete.last()) else {
        let best = sets.iter().rev().max_by_key(found).expect("there are sets");
        let slot = best.iter().position(Vec::is_empty).expect("no set is complete");
        return Err(Mismatch::Missing { found: found(&best), name: wanted[slot].into() });
    };
    let one: Vec<_> = one.iter().map(|columns| columns[0]).collect();
    let other: Vec<_> = other.iter().map(|columns| columns[columns.len() - 1]).collect();
    if one == other {
        return Ok(one);
    }
    let [one, other] = [one, other].map(|columns| {
        let names: Vec<_> = columns.iter().map(|&at| header[at].as_str()).collect();
        let numbers: Vec<_> = columns.iter().map(|at| (at + 1).to_string()).collect();
        format!("{:?} (columns {})", names.join(","), numbers.join(","))
    });
    let problem = format!("the coordinates may be {one} or {other}; choose with --columns");
    Err(Mismatch::Ambiguous(problem))
}

/// The only column with one of the usual names for a point's `axis`, if there is just one.
pub(super) fn lone_axis(header: &[String], axis: usize) -> Option<usize> {
    let fits = |name: &str| {
        let tags =
            AXES[axis][0].iter().flat_map(|own| [name.strip_prefix(own), name.strip_suffix(own)]);
        tags.flatten().any(|tag| POINTS.contains(&&[tag][..]))
    };
    let mut columns = (0..header.len()).filter(|&at| fits(&bare(&header[at])));
    columns.next().filter(|_| columns.next().is_none())
}

/// The column that `choice` means, if that is a number from 1.
pub(super) fn numbered(choice: &str) -> Option<usize> {
    choice.trim().parse::<usize>().ok()?.checked_sub(1)
}

/// Finds the columns that a user chose. The closest spelling of a name wins.
pub(super) fn choose(header: &[String], choices: &[String]) -> Result<Vec<usize>, Mismatch> {
    let spellings: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, bare];
    let matches = |choice: &String| -> Vec<usize> {
        if let Some(at) = numbered(choice) {
            return Vec::from_iter((at < header.len()).then_some(at));
        }
        let mut lists = spellings.iter().map(|spell| -> Vec<_> {
            let name = spell(choice.trim());
            (0..header.len()).filter(|&at| !name.is_empty() && spell(&header[at]) == name).collect()
        });
        lists.find(|columns| !columns.is_empty()).unwrap_or_default()
    };
    let matches: Vec<_> = choices.iter().map(matches).collect();
    if let Some(slot) = matches.iter().position(Vec::is_empty) {
        let found = matches.iter().filter(|columns| !columns.is_empty()).count();
        return Err(Mismatch::Missing { found, name: choices[slot].clone() });
    }
    let single = |(columns, choice): (&Vec<usize>, _)| match columns[..] {
        [one, other, ..] => Err(Mismatch::Ambiguous(format!(
            "columns {} and {} are both called {choice}; give a number in place of the name",
            one + 1,
            other + 1
        ))),
        _ => Ok(columns[0]),
    };
    matches.iter().zip(choices).map(single).collect()
}
