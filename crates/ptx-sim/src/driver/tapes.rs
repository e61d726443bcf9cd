//! Records what some work downloads, and later gives the same bytes without doing the work. A
//! benchmark can so run the host's side of a long query many times.

use super::Error;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// A download's bytes, which are there once its stream has reached it.
type Recording = Arc<OnceLock<Vec<u8>>>;

#[derive(Default)]
pub struct Tapes {
    all: BTreeMap<u64, Vec<Recording>>,
    recording: Option<u64>,
    /// The tape, and how many of its downloads have been given.
    playing: Option<(u64, usize)>,
}

/// What one download has to do besides, or instead of, reading the device.
pub enum Download {
    Plain,
    Recorded(Recording),
    Replayed(Recording),
}

impl Tapes {
    pub fn record(&mut self, tape: u64) {
        self.stop();
        self.all.insert(tape, Vec::new());
        self.recording = Some(tape);
    }

    /// `None` if there is no such tape.
    pub fn replay(&mut self, tape: u64) -> Option<()> {
        self.stop();
        self.playing = Some((self.all.contains_key(&tape).then_some(tape)?, 0));
        Some(())
    }

    pub fn stop(&mut self) {
        self.recording = None;
        self.playing = None;
    }

    /// Whether the device's work is left out.
    pub fn is_replaying(&self) -> bool {
        self.playing.is_some()
    }

    /// Fails if a replay asks for another download than the one that was recorded next.
    pub fn next_download(&mut self, size: usize) -> Result<Download, Error> {
        if let Some((tape, given)) = &mut self.playing {
            let fits = |next: &&Recording| next.get().is_some_and(|bytes| bytes.len() == size);
            let next = self.all[tape].get(*given).filter(fits).ok_or(Error::INVALID_VALUE)?;
            *given += 1;
            return Ok(Download::Replayed(next.clone()));
        }
        let Some(tape) = self.recording else { return Ok(Download::Plain) };
        let recording = Recording::default();
        self.all.entry(tape).or_default().push(recording.clone());
        Ok(Download::Recorded(recording))
    }
}

impl Download {
    /// Fills `bytes`, by `read` unless they are on a tape.
    pub fn fill(&self, bytes: &mut [u8], read: impl FnOnce(&mut [u8])) {
        match self {
            Self::Plain => read(bytes),
            Self::Recorded(recording) => {
                read(bytes);
                recording.get_or_init(|| bytes.to_vec());
            }
            Self::Replayed(recording) => bytes.copy_from_slice(recording.wait()),
        }
    }
}
