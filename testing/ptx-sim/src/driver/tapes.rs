//! Records what some work downloads, and later gives the same bytes without doing the work. A
//! benchmark can so run the host's side of a long query many times.

use super::{Error, Handle};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// A download's bytes, which are there once its stream has reached it.
pub type Recording = Arc<OnceLock<Vec<u8>>>;

#[derive(Default)]
pub struct Tapes {
    /// Each tape has a track of downloads for each stream, in the order of their first ones.
    all: BTreeMap<u64, Vec<Vec<Recording>>>,
    recording: Option<u64>,
    playing: Option<u64>,
    /// The streams since the tape was started, and how many downloads each has had.
    streams: Vec<(Handle, usize)>,
}

impl Tapes {
    pub fn record(&mut self, tape: u64) {
        self.stop();
        self.all.insert(tape, Vec::new());
        self.recording = Some(tape);
    }

    /// Starts a replay, or returns `None` if there is no such tape.
    pub fn replay(&mut self, tape: u64) -> Option<()> {
        self.stop();
        self.playing = Some(self.all.contains_key(&tape).then_some(tape)?);
        Some(())
    }

    pub fn stop(&mut self) {
        self.recording = None;
        self.playing = None;
        self.streams.clear();
    }

    /// Whether the device's work is left out.
    pub fn is_replaying(&self) -> bool {
        self.playing.is_some()
    }

    /// The place on the tape of the next download on `stream`, if a tape runs. The place is empty
    /// while recording, and full in a replay. There a track that has ended starts again, and asking
    /// for another size than the one recorded next is an error.
    pub fn next(&mut self, stream: Handle, size: usize) -> Result<Option<Recording>, Error> {
        let Some(tape) = self.recording.or(self.playing) else { return Ok(None) };
        let tracks = self.all.entry(tape).or_default();
        let known = self.streams.iter().position(|&(handle, _)| handle == stream);
        let track = known.unwrap_or(self.streams.len());
        self.streams.extend(known.is_none().then_some((stream, 0)));
        if self.recording.is_some() {
            let recording = Recording::default();
            tracks.resize(self.streams.len(), Vec::new());
            tracks[track].push(recording.clone());
            return Ok(Some(recording));
        }
        let given = &mut self.streams[track].1;
        let fits = |next: &&Recording| next.get().is_some_and(|bytes| bytes.len() == size);
        let next = tracks.get(track).map(|track| &track[*given % track.len()]).filter(fits);
        *given += usize::from(next.is_some());
        next.cloned().map(Some).ok_or(Error::INVALID_VALUE)
    }
}
