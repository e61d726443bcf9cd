//! Keeps the caller's floating-point settings out of raysurf's arithmetic.
//!
//! `-ffast-math` and Intel's compilers make a program flush tiny numbers to zero, which breaks the
//! error bounds. `-ffpe-trap` would stop it at the infinities that a traversal uses on purpose.

/// While this lives, the thread rounds to nearest, keeps tiny numbers and traps nothing. Threads
/// that start meanwhile inherit that. It does nothing on processors other than x86-64.
pub struct DefaultFloatMode {
    #[cfg(target_arch = "x86_64")]
    saved: Option<u32>,
}

#[cfg(not(target_arch = "x86_64"))]
impl DefaultFloatMode {
    pub fn enter() -> Self {
        Self {}
    }
}

#[cfg(target_arch = "x86_64")]
mod x86_64 {
    use super::DefaultFloatMode;
    use std::arch::asm;

    const DEFAULT_MXCSR: u32 = 0x1f80;
    /// These bits only record which exceptions have occurred.
    const FLAGS: u32 = 0x3f;

    impl DefaultFloatMode {
        #[inline]
        pub fn enter() -> Self {
            let mut mxcsr = 0u32;
            // SAFETY: this writes four bytes to `mxcsr`.
            unsafe { asm!("stmxcsr [{}]", in(reg) &mut mxcsr, options(nostack)) };
            let saved = (mxcsr & !FLAGS != DEFAULT_MXCSR).then_some(mxcsr);
            if saved.is_some() {
                load(DEFAULT_MXCSR);
            }
            Self { saved }
        }
    }

    impl Drop for DefaultFloatMode {
        #[inline]
        fn drop(&mut self) {
            if let Some(mxcsr) = self.saved {
                load(mxcsr);
            }
        }
    }

    fn load(mxcsr: u32) {
        // SAFETY: the value is the one that Rust assumes, or else the caller's on the way out. The
        // block may touch memory, so no coordinate is read before it, and no answer written after it.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mxcsr, options(nostack)) };
    }
}
