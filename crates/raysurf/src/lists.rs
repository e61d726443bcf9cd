//! Results with any number of items for each row of a batch.

/// An iterator over the rows' lists in [`Hits`](crate::Hits), [`Pieces`](crate::Pieces) or
/// [`VolumePieces`](crate::VolumePieces).
#[derive(Clone, Debug)]
pub struct RowLists<'a, T> {
    flat: &'a [T],
    ranges: std::slice::Windows<'a, usize>,
}

impl<'a, T> RowLists<'a, T> {
    pub(crate) fn new(flat: &'a [T], offsets: &'a [usize]) -> Self {
        Self { flat, ranges: offsets.windows(2) }
    }
}

impl<'a, T> Iterator for RowLists<'a, T> {
    type Item = &'a [T];

    fn next(&mut self) -> Option<&'a [T]> {
        self.ranges.next().map(|range| &self.flat[range[0]..range[1]])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranges.size_hint()
    }
}

impl<T> DoubleEndedIterator for RowLists<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.ranges.next_back().map(|range| &self.flat[range[0]..range[1]])
    }
}

impl<T> ExactSizeIterator for RowLists<'_, T> {}

/// Defines a list of items for each row, all held in one vector.
macro_rules! lists {
    ($(#[$doc:meta])* $name:ident of $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name {
            pub(crate) flat: Vec<$item>,
            pub(crate) offsets: Vec<usize>,
        }

        impl $name {
            /// How many rows the batch had.
            pub fn len(&self) -> usize {
                self.offsets.len() - 1
            }

            /// Whether the batch had no rows.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Iterates over the rows' lists.
            pub fn iter(&self) -> impl ExactSizeIterator<Item = &[$item]> + DoubleEndedIterator {
                self.into_iter()
            }

            /// The lists of all rows, one after the other.
            pub fn flat(&self) -> &[$item] {
                &self.flat
            }

            /// Where each row's list starts in [`flat`](Self::flat). The last offset is where the
            /// last list ends.
            pub fn offsets(&self) -> &[usize] {
                &self.offsets
            }

            /// The latest item of the row that is being filled.
            pub(crate) fn latest(&mut self) -> Option<&mut $item> {
                let start = self.offsets[self.len()];
                self.flat[start..].last_mut()
            }

            pub(crate) fn end_row(&mut self) {
                self.offsets.push(self.flat.len());
            }
        }

        impl<'a> IntoIterator for &'a $name {
            type Item = &'a [$item];
            type IntoIter = $crate::RowLists<'a, $item>;

            fn into_iter(self) -> Self::IntoIter {
                $crate::RowLists::new(&self.flat, &self.offsets)
            }
        }

        /// It is serialised as a list of lists.
        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                let mut lists = Self::default();
                for row in Vec::<Vec<$item>>::deserialize(source)? {
                    lists.flat.extend(row);
                    lists.end_row();
                }
                Ok(lists)
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self { flat: Vec::new(), offsets: vec![0] }
            }
        }

        impl std::ops::Index<usize> for $name {
            type Output = [$item];

            fn index(&self, row: usize) -> &[$item] {
                &self.flat[self.offsets[row]..self.offsets[row + 1]]
            }
        }
    };
}
pub(crate) use lists;
