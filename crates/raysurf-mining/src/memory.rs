//! Turns a lack of memory into an error, since a failed allocation would abort the process.

/// Fails unless there is room for `rows` of about `bytes_per_row` each. It comes before work that makes
/// many small allocations, which cannot each be checked.
pub fn check_room(rows: usize, bytes_per_row: usize) -> Result<(), raysurf::Error> {
    let fits = raysurf::internal::has_room(rows.saturating_mul(bytes_per_row));
    fits.then_some(()).ok_or(raysurf::Error::OutOfMemory { rows })
}

/// Appends `items` to `all`, or fails where growing it would abort.
pub(crate) fn try_extend<T>(
    all: &mut Vec<T>,
    items: impl IntoIterator<Item = T>,
) -> Result<(), raysurf::Error> {
    let mut items = items.into_iter();
    let mut more = items.size_hint().0;
    items.try_for_each(|item| {
        let reserved = all.try_reserve(more.max(1));
        reserved.map_err(|_| raysurf::Error::OutOfMemory { rows: all.len() + more.max(1) })?;
        all.push(item);
        more = 0;
        Ok(())
    })
}

/// Collects `items`, or fails where that would abort.
pub(crate) fn try_collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>, raysurf::Error> {
    let mut all = Vec::new();
    try_extend(&mut all, items).map(|()| all)
}
