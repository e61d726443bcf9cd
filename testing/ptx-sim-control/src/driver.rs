use crate::Simulator;

/// The driver that a run of the tests is meant for. `cargo xtask test` names it in the variable
/// `RAYSURF_TEST_DRIVER`, so that a run which does not reach it fails.
#[derive(Clone, Copy, Debug)]
pub enum TestDriver {
    /// The variable is not set, and the run is for the CPU engine.
    None,
    /// The variable is `simulator`.
    Simulator(Simulator),
    /// The variable is `gpu`.
    Real,
}

impl TestDriver {
    /// Reads the variable.
    ///
    /// # Panics
    ///
    /// If it has another value, or names the simulator and that is not the driver.
    #[track_caller]
    pub fn get() -> Self {
        match std::env::var("RAYSURF_TEST_DRIVER").as_deref() {
            Err(std::env::VarError::NotPresent) => Self::None,
            Ok("simulator") => Self::Simulator(Simulator::require()),
            Ok("gpu") => Self::Real,
            other => panic!("RAYSURF_TEST_DRIVER should be simulator or gpu, not {other:?}"),
        }
    }

    /// Whether the run is for the CUDA engine.
    pub fn is_for_device(self) -> bool {
        !matches!(self, Self::None)
    }

    /// For a test of the CUDA engine: the simulator, or `None` in a run for a real device.
    ///
    /// # Panics
    ///
    /// If any other run does not reach the simulator.
    #[track_caller]
    pub fn simulator(self) -> Option<Simulator> {
        (!matches!(self, Self::Real)).then(Simulator::require)
    }
}
