//! All that depends on the compiler: a binding for rustc's own NVPTX back end, one for Rust-CUDA,
//! and inline PTX for what their libraries lack or spell differently from version to version.

pub use binding::{block_index, copysign, fence, mul_add, thread_index};

/// Defines functions that only a GPU can run.
macro_rules! on_device {
    ($($(#[$doc:meta])* $visibility:vis unsafe fn $name:ident $(<const $constant:ident: u32>)? ($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        $visibility unsafe fn $name $(<const $constant: u32>)? ($($argument: $type),*) $(-> $result)? {
            #[cfg(target_arch = "nvptx64")]
            $body
            #[cfg(not(target_arch = "nvptx64"))]
            {
                $(let _ = $argument;)*
                unreachable!("this is device code")
            }
        }
    )*};
}

#[cfg(not(feature = "cuda_std"))]
#[macro_use]
mod binding {
    /// Defines an entry point.
    macro_rules! entry_point {
        ($(#[$doc:meta])* fn $name:ident($job:ident: $type:ty) $body:block) => {
            $(#[$doc])*
            #[cfg(target_arch = "nvptx64")]
            #[unsafe(no_mangle)]
            pub unsafe extern "ptx-kernel" fn $name($job: $type) $body

            #[cfg(not(target_arch = "nvptx64"))]
            #[unsafe(no_mangle)]
            pub unsafe extern "C" fn $name($job: $type) $body
        };
    }

    on_device! {
        pub unsafe fn thread_index() -> u32 { core::arch::nvptx::_thread_idx_x() as u32 }
        pub unsafe fn block_index() -> u32 { core::arch::nvptx::_block_idx_x() as u32 }
        pub unsafe fn mul_add(a: f32, b: f32, c: f32) -> f32 { core::f32::math::mul_add(a, b, c) }
        /// Rust's orderings give no fence on this target.
        pub unsafe fn fence() { core::arch::asm!("membar.gl;") }
    }

    #[inline(always)]
    pub fn copysign(magnitude: f32, sign: f32) -> f32 {
        magnitude.copysign(sign)
    }

    #[cfg(target_arch = "nvptx64")]
    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
        // SAFETY: a trap ends the launch with an error, and may happen anywhere.
        unsafe { core::arch::nvptx::trap() }
    }
}

#[cfg(feature = "cuda_std")]
#[macro_use]
mod binding {
    pub use cuda_std::thread::{
        block_idx_x as block_index, device_fence as fence, thread_idx_x as thread_index,
    };

    /// Defines an entry point.
    macro_rules! entry_point {
        ($(#[$doc:meta])* fn $name:ident($job:ident: $type:ty) $body:block) => {
            $(#[$doc])*
            #[cuda_std::kernel]
            pub unsafe fn $name($job: $type) $body
        };
    }

    #[inline(always)]
    pub unsafe fn mul_add(a: f32, b: f32, c: f32) -> f32 {
        cuda_std::GpuFloat::mul_add(a, b, c)
    }

    /// By bits, because libNVVM 12.9's verifier refuses the intrinsic behind `f32::copysign`.
    #[inline(always)]
    pub fn copysign(magnitude: f32, sign: f32) -> f32 {
        const SIGN: u32 = 1 << 31;
        f32::from_bits((magnitude.to_bits() & !SIGN) | (sign.to_bits() & SIGN))
    }
}

/// Defines the entry point of a kernel of `raysurf_abi::kernels`. It fails to compile unless the name
/// and the job's type are those that the host launches.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident($job:ident: $type:ty) $body:block) => {
        kernel! { raysurf_abi::kernels::$name => $(#[$doc])* fn $name($job: $type) $body }
    };
    ($declared:expr => $(#[$doc:meta])* fn $name:ident($job:ident: $type:ty) $body:block) => {
        const _: () = assert!(raysurf_abi::kernels::Kernel::<$type>::is_named(&$declared, stringify!($name)));
        entry_point! { $(#[$doc])* fn $name($job: $type) $body }
    };
}

/// Runs one instruction with a 32-bit result.
#[cfg(target_arch = "nvptx64")]
macro_rules! ptx {
    ($text:literal $(, $class:ident $operand:expr)*) => {{
        let result;
        core::arch::asm!($text, out(reg32) result $(, in($class) $operand)*);
        result
    }};
}

/// Runs an instruction that only computes, which the compiler may move or drop.
#[cfg(target_arch = "nvptx64")]
macro_rules! pure_ptx {
    ($text:literal, $operand:expr $(, $constant:expr)*) => {{
        let result;
        core::arch::asm!($text, out(reg32) result, in(reg32) $operand $(, const $constant)*, options(pure, nomem));
        result
    }};
}

on_device! {
    /// The f32 from 1 to 2 whose mantissa starts with the low seven bits of a byte of `word`. That
    /// byte's top bit must be set.
    pub unsafe fn byte_as_mantissa<const BYTE: u32>(word: u32) -> f32 {
        pure_ptx!("prmt.b32 {}, {}, 0x3f00, {};", word, 0x5044 | BYTE << 8)
    }

    /// The span of the [`Quantization`](raysurf_abi::wide::Quantization) with these bits.
    pub unsafe fn span(quantization: u32) -> f32 {
        use raysurf_abi::wide::Quantization;
        pure_ptx!("bfi.b32 {}, {}, {}, {}, 8;", quantization, Quantization::LEAST_SPAN, Quantization::CODE_SHIFT)
    }

    /// Computes `a · b + c`, and clamps it to the range from 0 to 1.
    pub unsafe fn saturating_mul_add(a: f32, b: f32, c: f32) -> f32 {
        let sum;
        core::arch::asm!("fma.rn.sat.f32 {}, {}, {}, {};", out(reg32) sum, in(reg32) a, in(reg32) b, in(reg32) c, options(pure, nomem));
        sum
    }

    /// Moves `bits` up by one, and puts the sign bit of `value` below them.
    pub unsafe fn shift_in_sign(bits: u32, value: f32) -> u32 {
        let shifted;
        core::arch::asm!("shf.l.wrap.b32 {}, {}, {}, 1;", out(reg32) shifted, in(reg32) value, in(reg32) bits, options(pure, nomem));
        shifted
    }

    /// The position of the highest bit that is set.
    pub unsafe fn highest_bit(bits: u32) -> u32 { pure_ptx!("bfind.u32 {}, {};", bits) }

    /// Rounds down, to the nearest number that the result can hold.
    pub unsafe fn floor(value: f32) -> u32 { pure_ptx!("cvt.rmi.u32.f32 {}, {};", value) }

    /// Rounds up, to the nearest number that the result can hold.
    pub unsafe fn ceiling(value: f32) -> u32 { pure_ptx!("cvt.rpi.u32.f32 {}, {};", value) }

    /// The threads of the warp whose `value` is not 0, as bits. The whole warp must call this.
    pub unsafe fn ballot(value: u32) -> u32 {
        ptx!("{{ .reg .pred p; setp.ne.u32 p, {1}, 0; vote.sync.ballot.b32 {0}, p, -1; }}", reg32 value)
    }

    /// Adds `amount` and returns the old value, with no ordering.
    pub unsafe fn add(counter: *mut u32, amount: u32) -> u32 {
        ptx!("atom.add.u32 {}, [{}], {};", reg64 counter, reg32 amount)
    }

    /// Loads a word that no thread of this launch writes, through the read-only cache.
    pub unsafe fn load_word(address: *const u32) -> u32 {
        let word;
        core::arch::asm!("ld.global.nc.b32 {}, [{}];", out(reg32) word, in(reg64) address, options(pure, readonly));
        word
    }

    /// Returns `value` of the thread whose rank in the warp differs by the bits of `mask`. The whole
    /// warp must call this.
    pub unsafe fn exchange(value: u32, mask: u32) -> u32 {
        ptx!("shfl.sync.bfly.b32 {}, {}, {}, 31, -1;", reg32 value, reg32 mask)
    }

    /// Returns `value` of the thread with this rank in the warp, modulo 32. The whole warp must call
    /// this.
    pub unsafe fn shuffle(value: u32, rank: u32) -> u32 {
        ptx!("shfl.sync.idx.b32 {}, {}, {}, 31, -1;", reg32 value, reg32 rank)
    }

    /// The threads that have the same `value`, as bits. The whole warp must call this.
    pub unsafe fn peers(value: u32) -> u32 {
        ptx!("match.any.sync.b32 {}, {}, -1;", reg32 value)
    }

    /// The result is within one unit in the last place. The exact reciprocal is a subroutine that
    /// costs six registers.
    pub unsafe fn rough_reciprocal(value: f32) -> f32 {
        ptx!("rcp.approx.ftz.f32 {}, {};", reg32 value)
    }

    /// The result is correctly rounded, as on the host.
    pub unsafe fn square_root(value: f64) -> f64 {
        let root;
        core::arch::asm!("sqrt.rn.f64 {}, {};", out(reg64) root, in(reg64) value, options(pure, nomem));
        root
    }

    /// The result is correctly rounded too.
    pub unsafe fn single_square_root(value: f32) -> f32 {
        ptx!("sqrt.rn.f32 {}, {};", reg32 value)
    }

    /// Returns `value`, and hides it from the compiler, which then cannot merge branches across the
    /// call.
    pub unsafe fn opaque(value: u32) -> u32 {
        let mut value = value;
        core::arch::asm!("/* {} */", inout(reg32) value, options(nomem, nostack));
        value
    }

    /// Orders the memory accesses of a warp's threads. The whole warp must call this.
    pub unsafe fn sync_warp() { core::arch::asm!("bar.warp.sync -1;") }

    /// Waits for the block's other threads, and orders their memory accesses. The whole block must call
    /// this.
    pub unsafe fn sync_block() { core::arch::asm!("barrier.sync 0;") }

    /// Adds 1 and returns the old value, with no ordering.
    pub unsafe fn increment(counter: *mut u32) -> u32 {
        ptx!("atom.add.u32 {}, [{}], 1;", reg64 counter)
    }

    /// Raises `*target` to `value`, atomically.
    pub unsafe fn raise(target: *mut u32, value: u32) {
        core::arch::asm!("red.max.u32 [{}], {};", in(reg64) target, in(reg32) value)
    }

    /// Returns 1024 words that a block shares. Each call in the source has separate words.
    pub unsafe fn shared_words() -> *mut u32 {
        let address;
        core::arch::asm!("{{ .shared .align 4 .b32 words[1024]; cvta.shared.u64 {}, words; }}", out(reg64) address);
        address
    }

    /// Loads an aligned vector that no thread of this launch writes, through the read-only cache.
    pub unsafe fn load_vector(address: *const [f32; 4]) -> [f32; 4] {
        let (x, y, z, w);
        core::arch::asm!(
            "ld.global.nc.v4.b32 {{{}, {}, {}, {}}}, [{}];",
            out(reg32) x, out(reg32) y, out(reg32) z, out(reg32) w, in(reg64) address,
            options(pure, readonly),
        );
        [x, y, z, w]
    }

    /// Loads four such vectors in a row.
    pub unsafe fn load_line(address: *const [f32; 16]) -> [f32; 16] {
        let mut line = [0.0; 16];
        core::arch::asm!(
            "ld.global.nc.v4.b32 {{{1}, {2}, {3}, {4}}}, [{0}];",
            "ld.global.nc.v4.b32 {{{5}, {6}, {7}, {8}}}, [{0}+16];",
            "ld.global.nc.v4.b32 {{{9}, {10}, {11}, {12}}}, [{0}+32];",
            "ld.global.nc.v4.b32 {{{13}, {14}, {15}, {16}}}, [{0}+48];",
            in(reg64) address,
            out(reg32) line[0], out(reg32) line[1], out(reg32) line[2], out(reg32) line[3],
            out(reg32) line[4], out(reg32) line[5], out(reg32) line[6], out(reg32) line[7],
            out(reg32) line[8], out(reg32) line[9], out(reg32) line[10], out(reg32) line[11],
            out(reg32) line[12], out(reg32) line[13], out(reg32) line[14], out(reg32) line[15],
            options(pure, readonly),
        );
        line
    }
}
