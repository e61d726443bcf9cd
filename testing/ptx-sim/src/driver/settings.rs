//! What a test or the environment can choose.

use super::tapes::Tapes;
use super::{Error, exports};
use std::collections::BTreeMap;

pub const MAX_DEVICES: usize = 16;

#[derive(Default)]
pub struct Settings {
    pub seed: u64,
    pub devices: usize,
    /// The major and minor numbers of the compute capability.
    pub capability: (u32, u32),
    pub memory: usize,
    /// The size that the driver reports for the L2 cache. No cache is simulated.
    pub l2_cache: u32,
    /// Whether the devices say that they have a watchdog. It never fires, since they have no clock.
    pub has_watchdog: bool,
    pub fail_allocation: Countdown,
    pub fail_launch: Countdown,
    /// Which call fails, and with what error. The error is `None` for a code of 0.
    pub fail_call: (Countdown, Option<Error>),
    /// The error that every call of a function gives, by its exported name.
    pub fail_function: BTreeMap<&'static str, Error>,
    /// Whether downloads are wrong.
    pub corrupt: bool,
    pub tapes: Tapes,
    /// An edit to each module's text: which occurrence (0 for none), the old text and the new.
    replace: (usize, String, String),
    /// If this is not empty, only the modules that have a kernel of this name are edited.
    replace_kernel: String,
}

/// How many attempts are left up to and including the one that fails, or 0 if none will.
#[derive(Default)]
pub struct Countdown(u64);

impl Countdown {
    /// Counts one attempt, and returns whether it is the one that fails.
    pub fn fires(&mut self) -> bool {
        let left = self.0;
        self.0 = left.saturating_sub(1);
        left == 1
    }
}

impl Settings {
    /// Ends the process on a value that means nothing, since no call could report it.
    pub fn from_environment() -> Self {
        let mut settings = Self {
            devices: 1,
            capability: (8, 6),
            memory: 2 << 30,
            l2_cache: 4 << 20,
            ..Self::default()
        };
        let names = "seed devices capability memory fail_allocation fail_launch fail_call \
                     fail_function l2_cache corrupt replace replace_kernel watchdog";
        for name in names.split(' ') {
            let variable = format!("PTX_SIM_{}", name.to_uppercase());
            if let Ok(value) = std::env::var(&variable)
                && settings.set(name, &value).is_none()
            {
                eprintln!("ptx-sim: {variable} cannot be `{value}`");
                std::process::abort();
            }
        }
        settings
    }

    pub fn set(&mut self, name: &str, value: &str) -> Option<()> {
        match name {
            "seed" => self.seed = value.parse().ok()?,
            "devices" => self.devices = value.parse().ok().filter(|&count| count <= MAX_DEVICES)?,
            "capability" => {
                let (major, minor) = value.split_once('.')?;
                self.capability = (major.parse().ok()?, minor.parse().ok()?);
            }
            "memory" => self.memory = parse_bytes(value)?,
            "l2_cache" => self.l2_cache = i32::try_from(parse_bytes(value)?).ok()? as u32,
            "fail_allocation" => self.fail_allocation = Countdown(value.parse().ok()?),
            "fail_launch" => self.fail_launch = Countdown(value.parse().ok()?),
            "fail_call" => {
                let (nth, code) = value.split_once(':')?;
                self.fail_call =
                    (Countdown(nth.parse().ok()?), Error::from_code(code.parse().ok()?));
            }
            "fail_function" => {
                let (function, code) = value.split_once(':')?;
                let function = *exports::NAMES.iter().find(|&&name| name == function)?;
                match Error::from_code(code.parse().ok()?) {
                    Some(error) => self.fail_function.insert(function, error),
                    None => self.fail_function.remove(function),
                };
            }
            "corrupt" => self.corrupt = ["0", "1"].contains(&value).then_some(value == "1")?,
            "watchdog" => {
                self.has_watchdog = ["0", "1"].contains(&value).then_some(value == "1")?
            }
            "record" => self.tapes.record(value.parse().ok()?),
            "replay" => self.tapes.replay(value.parse().ok()?)?,
            "stop_tape" => self.tapes.stop(),
            "replace" => {
                let (nth, texts) = value.split_once('|')?;
                let (from, to) = texts.split_once('|')?;
                self.replace = (nth.parse().ok()?, from.into(), to.into());
            }
            "replace_kernel" => self.replace_kernel = value.into(),
            _ => return None,
        }
        Some(())
    }

    /// The text of a module after the replacement.
    pub fn edit(&self, text: &str) -> Result<String, String> {
        let (nth, from, to) = &self.replace;
        let kernel = &self.replace_kernel;
        let is_chosen = kernel.is_empty() || text.contains(&format!(".entry {kernel}("));
        let Some(index) = nth.checked_sub(1).filter(|_| is_chosen) else {
            return Ok(text.to_owned());
        };
        let found = text.match_indices(from).nth(index);
        let (start, _) = found.ok_or(format!("no occurrence {nth} of `{from}` to replace"))?;
        Ok([&text[..start], to, &text[start + from.len()..]].concat())
    }
}

/// Reads a number of bytes, which may end with `K`, `M` or `G`.
fn parse_bytes(value: &str) -> Option<usize> {
    let scaled = |(unit, shift)| Some((value.strip_suffix(unit)?, shift));
    let (digits, shift) =
        [("K", 10), ("M", 20), ("G", 30), ("", 0)].into_iter().find_map(scaled)?;
    digits.parse::<usize>().ok()?.checked_mul(1 << shift)
}
