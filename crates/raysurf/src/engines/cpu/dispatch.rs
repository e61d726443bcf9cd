//! Compiles code once for each set of vector instructions, and chooses among the copies.

#[cfg(not(target_arch = "x86_64"))]
pub(crate) use fearless_simd::dispatch;

/// `fearless_simd::dispatch`, without its copy for SSE4.2. That copy is over a quarter of the library's
/// code, and only serves processors without AVX2, which can run the one for SSE2.
#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    ($level:expr, $simd:pat => $work:expr) => {
        match $level {
            fearless_simd::Level::Avx512(token) => dispatch!(@with token, $simd => $work),
            fearless_simd::Level::Avx2(token) => dispatch!(@with token, $simd => $work),
            level => {
                let token = level.as_sse2().expect("every x86-64 processor has SSE2");
                dispatch!(@with token, $simd => $work)
            }
        }
    };
    (@with $token:ident, $simd:pat => $work:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($token, $crate::engines::cpu::dispatch::inlined!(|| $work))
    }};
}

/// Compiles the body of an `#[inline(never)]` function with the instructions of `$simd`.
macro_rules! vectorize {
    ($simd:ident, $work:block) => {
        fearless_simd::Simd::vectorize(
            $simd,
            $crate::engines::cpu::dispatch::inlined!(move || $work),
        )
    };
}

/// Marks a closure `#[inline(always)]`. Only inlined code gets its caller's vector instructions.
macro_rules! inlined {
    ($($closure:tt)*) => {{ #[inline(always)] $($closure)* }};
}

#[cfg(target_arch = "x86_64")]
pub(crate) use dispatch;
pub(crate) use {inlined, vectorize};
