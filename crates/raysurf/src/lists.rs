//! Results with any number of items for each row of a batch.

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

            /// Whether the batch had none.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Each row's list in turn.
            pub fn iter(&self) -> impl ExactSizeIterator<Item = &[$item]> + DoubleEndedIterator {
                self.offsets.windows(2).map(|range| &self.flat[range[0]..range[1]])
            }

            /// The lists of all rows, one after the other.
            pub fn flat(&self) -> &[$item] {
                &self.flat
            }

            /// Where each row's list starts in [`flat`](Self::flat), and lastly where they end.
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
