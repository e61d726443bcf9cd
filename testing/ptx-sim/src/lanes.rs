//! A value for each lane of a warp, and sets of lanes as bit masks.

pub const WARP: usize = 32;

/// One register of a warp. Bits above the width of its type mean nothing.
pub type Lanes = [u64; WARP];

/// The lanes in `mask`, lowest first.
pub fn each(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % WARP);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// The lanes in which a predicate holds.
pub fn truth(predicate: &Lanes) -> u32 {
    vectorised(
        #[inline(always)]
        || (0..WARP).fold(0, |mask, lane| mask | (predicate[lane] & 1) << lane) as u32,
    )
}

/// Copies the lanes in `mask`.
pub fn blend(target: &mut Lanes, source: &Lanes, mask: u32) {
    if mask.count_ones() <= 4 {
        return each(mask).for_each(|lane| target[lane] = source[lane]);
    }
    vectorised(
        #[inline(always)]
        || {
            if mask == u32::MAX {
                return *target = *source;
            }
            for lane in 0..WARP {
                let chosen = (u64::from(mask) >> lane & 1).wrapping_neg();
                target[lane] = source[lane] & chosen | target[lane] & !chosen;
            }
        },
    );
}

/// Runs `work`, which must be inlined, with wide vectors and fused multiply-add if there are any.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn wide<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has both features.
        return unsafe { wide(work) };
    }
    work()
}
