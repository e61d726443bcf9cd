//! What a machine has done since it began.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

/// `ptx-sim-control` documents each figure.
#[derive(Default)]
pub struct Totals {
    pub calls: u64,
    pub inits: u64,
    pub contexts_made: u64,
    pub modules_loaded: u64,
    pub allocations: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    pub driver_time: Duration,
}

impl Display for Totals {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let figures = [
            ("calls", self.calls),
            ("inits", self.inits),
            ("contexts_made", self.contexts_made),
            ("modules_loaded", self.modules_loaded),
            ("allocations", self.allocations),
            ("bytes_up", self.bytes_up),
            ("bytes_down", self.bytes_down),
            ("driver_time_ns", self.driver_time.as_nanos() as u64),
        ];
        formatter.write_str(&figures.map(|(name, figure)| format!("{name}={figure}")).join(" "))
    }
}
