//! Temporary files that wait beside their destination, and the renames that put them in place.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::Error;

/// Every temporary file of the process. Holding the lock also keeps an interrupt out of a commit.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all outputs, then calls `exit` to end the process.
///
/// This is for the thread that handles Ctrl-C. A commit under way finishes first, and no other
/// can begin until `exit` returns.
pub fn abandon_outputs(exit: impl FnOnce()) {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    exit();
}

/// Works like [`abandon_outputs`], for a thread that has run out of memory, perhaps in the middle
/// of a commit. It waits for a commit only briefly.
pub fn abandon_outputs_at_once(exit: impl FnOnce()) {
    let attempt = |_| {
        UNFINISHED.try_lock().inspect_err(|_| std::thread::sleep(Duration::from_millis(10))).ok()
    };
    let paths = (0..100).find_map(attempt);
    for path in paths.iter().flat_map(|paths| paths.iter()) {
        let _ = fs::remove_file(path);
    }
    exit();
}

#[derive(Debug)]
pub(super) struct StagedFile {
    temporary: PathBuf,
    target: PathBuf,
}

impl StagedFile {
    pub(super) fn create(target: PathBuf) -> io::Result<(File, Self)> {
        let mut paths = unfinished();
        // `tempfile` would make the file private, so it is created here with the usual permissions.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".raysurf-")
            .suffix(".partial")
            .make_in(super::folder_of(&target), |path| File::create_new(path))?
            .keep()?;
        paths.push(temporary.clone());
        Ok((file, Self { temporary, target }))
    }

    pub(super) fn target(&self) -> &Path {
        &self.target
    }

    fn backup(&self) -> PathBuf {
        self.temporary.with_extension("old")
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        let mut paths = unfinished();
        let _ = fs::remove_file(&self.temporary);
        paths.retain(|path| *path != self.temporary);
    }
}

/// Renames the files into place. One file takes a single rename. With several, the old ones are all
/// moved to backups first, so that old and new are never seen together and a failure can be undone.
pub(super) fn replace_together(files: &[StagedFile]) -> Result<(), Error> {
    let old: Vec<_> =
        files.iter().filter(|file| files.len() > 1 && file.target.is_file()).collect();
    let aside = old.iter().map(|&file| (file, file.target.clone(), file.backup()));
    let into_place = files.iter().map(|file| (file, file.temporary.clone(), file.target.clone()));
    let renames: Vec<_> = aside.chain(into_place).collect();
    let backups: Vec<_> = old.iter().map(|file| file.backup()).collect();
    // Nothing is allocated from here on, so running out of memory cannot come between the renames.
    let _no_interrupt = unfinished();
    for (done, (file, from, to)) in renames.iter().enumerate() {
        if let Err(cause) = fs::rename(from, to) {
            for (_, from, to) in renames[..done].iter().rev() {
                let _ = fs::rename(to, from);
            }
            return Err(Error::io(&file.target, "write", cause));
        }
    }
    for backup in backups {
        let _ = fs::remove_file(backup);
    }
    Ok(())
}
