//! The tables of drillholes and blocks, and the usual names of their columns.

use super::choices::choose;
use super::name_words;
use super::names::{self, Mismatch};
use crate::coordinates::AXES;
use crate::message::{Message, Setting};

/// A table whose columns have roles, which their names tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// Collars have `hole`, `x`, `y`, `z`, and perhaps `azimuth`, `dip` and `length`.
    Collars,
    /// Surveys have `hole`, `depth`, `azimuth` and `dip`.
    Surveys,
    /// Samples have `hole`, `from` and `to`.
    Samples,
    /// Blocks have `x`, `y`, `z`, and perhaps `dx`, `dy` and `dz`.
    Blocks,
}

/// Lists a role's usual names, and then vaguer ones that count only when those before are absent.
fn usual_names(role: &str) -> &'static [&'static str] {
    match role {
        "hole" => &[
            "holeid bhid dhid drillholeid boreholeid wellid",
            "hole holename holeno holenumber drillhole borehole ddh dh bh well wellname siteid",
            "id name",
        ],
        "azimuth" => &["azimuth azi azim azm az collarazimuth", "bearing brg trend"],
        // An inclination may be from the vertical, so it is taken only if the user names it.
        "dip" => &["dip collardip", "plunge"],
        "length" => &[
            "maxdepth totaldepth finaldepth holedepth enddepth eohdepth eoh td holelength totallength",
            "length",
            "depth",
        ],
        "depth" => {
            &["depth at md measureddepth surveydepth downholedepth", "distance dist from depthfrom"]
        }
        "from" => &[
            "from depthfrom fromdepth mfrom sampfrom samplefrom geolfrom",
            "top topdepth start startdepth",
        ],
        "to" => &[
            "to depthto todepth mto sampto sampleto geolto",
            "bottom bottomdepth base basedepth end enddepth",
        ],
        "dx" => &["dx xinc dimx xdim sizex xsize lengthx xlength xlen"],
        "dy" => &["dy yinc dimy ydim sizey ysize lengthy ylength ylen"],
        "dz" => &["dz zinc dimz zdim sizez zsize lengthz zlength zlen"],
        _ => &[],
    }
}

impl TableKind {
    /// The roles of the table's columns. Those that a table must have come first.
    pub fn roles(self) -> &'static [&'static str] {
        match self {
            Self::Collars => &["hole", "x", "y", "z", "azimuth", "dip", "length"],
            Self::Surveys => &["hole", "depth", "azimuth", "dip"],
            Self::Samples => &["hole", "from", "to"],
            Self::Blocks => &["x", "y", "z", "dx", "dy", "dz"],
        }
    }

    /// Finds the column of `header` for each role, if there is one. Each of `choices` is
    /// `ROLE=NAME`, or a name for the role in its place. A name may be a number from 1, or nothing
    /// for no column.
    ///
    /// # Errors
    ///
    /// The error says which column is missing or ambiguous.
    pub fn find_columns(
        self,
        header: &[String],
        choices: &[String],
    ) -> Result<Vec<Option<usize>>, String> {
        find_roles(self, header, choices).map_err(|why| why.to_string())
    }

    /// Tells how to name a column that was not recognised.
    pub(super) fn advice(self) -> Message {
        let takes = Message::from("; ") + Setting::ColumnsOf(self) + " takes ";
        takes + Setting::Roles(vec!["ROLE"]) + format!(" for {}", self.roles().join(","))
    }

    /// Tells how to choose the columns of `roles`.
    fn remedy(self, roles: &[&'static str]) -> Message {
        Message::from(Setting::ColumnsOf(self)) + ", as " + Setting::Roles(roles.into())
    }

    fn doubt(self, role: &'static str, one: &str, other: &str) -> Mismatch {
        let doubt = format!("{role} may be {one:?} or {other:?}; choose with ");
        Mismatch::Ambiguous(Message::from(doubt) + self.remedy(&[role]))
    }

    pub(super) fn required(self) -> usize {
        if matches!(self, Self::Collars | Self::Surveys) { 4 } else { 3 }
    }

    pub(super) fn columns(
        self,
        header: &[String],
        choices: &[String],
    ) -> Result<Vec<Option<usize>>, Mismatch> {
        let roles = self.roles();
        let chosen = self.chosen(choices)?;
        let bare: Vec<_> = header.iter().map(|name| names::bare(name)).collect();
        let has_chosen_axis =
            roles.iter().zip(&chosen).any(|(role, name)| AXES.contains(role) && name.is_some());
        let mut columns = Vec::new();
        let mut ambiguity = None;
        for (&role, choice) in roles.iter().zip(&chosen) {
            let found = match (choice, "xyz".find(role)) {
                (Some(name), _) if name.is_empty() => Ok(None),
                (Some(name), _) => choose(header, std::slice::from_ref(name)).map(|at| Some(at[0])),
                (None, Some(axis)) => axis_column(self, header, axis, has_chosen_axis),
                (None, None) => by_name(self, role, header, &bare),
            };
            columns.push(match found {
                Ok(column) => column,
                Err(Mismatch::Missing { .. }) => None,
                // An ambiguous role counts as found, so that a title with such words is still
                // passed over.
                Err(ambiguous) => {
                    ambiguity.get_or_insert(ambiguous);
                    Some(usize::MAX)
                }
            });
        }
        // The words of a name count last, and only in a column that has no role yet.
        for at in (0..roles.len()).filter(|&at| chosen[at].is_none()) {
            let mut found = name_words::role_columns(roles[at], &bare);
            found.retain(|&column| columns[at].is_none() && !columns.contains(&Some(column)));
            match found[..] {
                [one] => columns[at] = Some(one),
                [one, other, ..] if at < self.required() => {
                    ambiguity.get_or_insert(self.doubt(roles[at], &header[one], &header[other]));
                    columns[at] = Some(usize::MAX);
                }
                _ => {}
            }
        }
        let is_wanted = |at: usize| {
            at < self.required() || chosen[at].as_ref().is_some_and(|name| !name.is_empty())
        };
        // A table has all three sizes or none.
        let has_a_size = self == Self::Blocks && columns[3..].iter().any(Option::is_some);
        if let Some(at) =
            (0..roles.len()).find(|&at| columns[at].is_none() && (is_wanted(at) || has_a_size))
        {
            let name =
                chosen[at].clone().filter(|name| !name.is_empty()).unwrap_or(roles[at].into());
            return Err(Mismatch::Missing { found: columns.iter().flatten().count(), name });
        }
        if let Some(ambiguous) = ambiguity {
            return Err(ambiguous);
        }
        let is_taken = |&at: &usize| columns[at].is_some() && columns[..at].contains(&columns[at]);
        if let Some(at) = (1..roles.len()).find(is_taken) {
            let first = columns.iter().position(|column| *column == columns[at]).unwrap_or(at);
            let problem = format!("one column cannot be both {} and {}", roles[first], roles[at]);
            return Err(Mismatch::Ambiguous(problem.into()));
        }
        Ok(columns)
    }

    /// The name that the user gave for each role.
    fn chosen(self, choices: &[String]) -> Result<Vec<Option<String>>, Mismatch> {
        let roles = self.roles();
        let mut chosen = vec![None; roles.len()];
        for (position, choice) in choices.iter().enumerate() {
            let (at, name) = match choice.split_once('=') {
                Some((role, name)) => {
                    (roles.iter().position(|known| role.trim().eq_ignore_ascii_case(known)), name)
                }
                None => (Some(position).filter(|&at| at < roles.len()), choice.as_str()),
            };
            let unknown = || format!("{choice:?} names no role; the roles are {}", roles.join(","));
            let at = at.ok_or_else(|| Mismatch::Ambiguous(unknown().into()))?;
            chosen[at] = Some(name.trim().to_owned());
        }
        Ok(chosen)
    }
}

/// Does what [`TableKind::find_columns`] does, but leaves the settings in its error to be spelled.
pub fn find_roles(
    kind: TableKind,
    header: &[String],
    choices: &[String],
) -> Result<Vec<Option<usize>>, Message> {
    kind.columns(header, choices).map_err(|mismatch| match mismatch {
        Mismatch::Missing { name, .. } => {
            Message::from(format!("no column {name} among {}", header.join(", "))) + kind.advice()
        }
        Mismatch::Ambiguous(why) => why,
    })
}

/// Finds the column of an axis. The three axes are sought together first, and then one at a time,
/// since the user may have named the others.
fn axis_column(
    kind: TableKind,
    header: &[String],
    axis: usize,
    has_chosen_axis: bool,
) -> Result<Option<usize>, Mismatch> {
    let lone = names::lone_axis(header, axis);
    // Beside a column that the user has named, a usual name beats one that only its words tell.
    let by_words = !(has_chosen_axis && lone.is_some());
    match names::recognise(header, &AXES, by_words, kind.remedy(&AXES)) {
        Ok(columns) => Ok(Some(columns[axis])),
        Err(Mismatch::Missing { .. }) => Ok(lone),
        Err(ambiguous) => Err(ambiguous),
    }
}

fn by_name(
    kind: TableKind,
    role: &'static str,
    header: &[String],
    bare: &[String],
) -> Result<Option<usize>, Mismatch> {
    for names in usual_names(role) {
        let is_usual = |bare_name: &str| names.split(' ').any(|name| name == bare_name);
        let mut columns = (0..bare.len()).filter(|&at| {
            is_usual(&bare[at])
                || names::with_bracketed_axis(&header[at])
                    .is_some_and(|bare_name| is_usual(&bare_name))
        });
        match (columns.next(), columns.next()) {
            (Some(one), Some(other)) => return Err(kind.doubt(role, &header[one], &header[other])),
            (Some(one), None) => return Ok(Some(one)),
            _ => {}
        }
    }
    Ok(None)
}
