//! A copy of some code for each set of vector instructions, and the choice among them.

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
        fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || $work,
        )
    }};
}

#[cfg(target_arch = "x86_64")]
pub(crate) use dispatch;
