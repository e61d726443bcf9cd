//! What `auto` has learnt about each query.

use super::timing::Speeds;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The rows of each query that both engines answer before the GPU is trusted.
pub(super) const CHECKED: usize = 1 << 14;

#[derive(Default)]
pub(super) struct QueryRecord {
    /// The rows on which the engines have agreed.
    pub checked: AtomicUsize,
    pub speeds: Speeds,
}

impl QueryRecord {
    pub fn is_checked(&self) -> bool {
        self.checked.load(Relaxed) >= CHECKED
    }
}

/// A list that only grows, so that threads can read it without a lock.
#[derive(Default)]
pub(super) struct QueryRecords(OnceLock<Box<ListNode>>);

struct ListNode {
    query: &'static str,
    record: QueryRecord,
    rest: QueryRecords,
}

impl QueryRecords {
    /// The record of the query with this name, which is made if need be.
    pub fn of(&self, query: &'static str) -> &QueryRecord {
        let new =
            || Box::new(ListNode { query, record: QueryRecord::default(), rest: Self::default() });
        let entry = self.0.get_or_init(new);
        if entry.query == query { &entry.record } else { entry.rest.of(query) }
    }

    pub fn iter(&self) -> impl Iterator<Item = &QueryRecord> {
        std::iter::successors(self.0.get(), |entry| entry.rest.0.get()).map(|entry| &entry.record)
    }
}
