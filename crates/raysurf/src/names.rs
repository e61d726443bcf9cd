//! Choices that users make by name. The commands and Python both take their lists from here.

use crate::Error;

/// Finds the choice in `known` that is called `name`. An error calls the setting `what`.
pub(crate) fn parse<T: Copy>(
    what: &'static str,
    name: &str,
    known: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T, Error> {
    known.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| Error::Name {
        what,
        found: name.to_owned(),
        known: known.iter().copied().map(name_of).collect::<Vec<_>>().join(", "),
    })
}

/// Gives an enum its list of choices, each with a name and a line of help, and parses those names.
macro_rules! named {
    ($type:ident, $what:literal: $($variant:ident, $name:literal, $summary:literal;)*) => {
        impl $type {
            /// Every choice. Later releases may add to them.
            pub const KNOWN: &[Self] = &[$(Self::$variant),*];

            /// The name that the commands and Python use for this choice, and that it is parsed
            /// from.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// One line of help about this choice.
            pub const fn summary(self) -> &'static str {
                match self {
                    $(Self::$variant => $summary,)*
                }
            }
        }

        impl std::str::FromStr for $type {
            type Err = crate::Error;

            fn from_str(name: &str) -> Result<Self, crate::Error> {
                crate::names::parse($what, name, Self::KNOWN, Self::name)
            }
        }
    };
}
pub(crate) use named;
