//! A value for each lane of a warp, and sets of lanes as bit masks.

pub const WARP: usize = 32;

/// Up to this many lanes are quicker one by one than in vectors.
pub const FEW: u32 = 6;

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
#[inline(always)]
pub fn truth(predicate: &Lanes) -> u32 {
    let mut mask = 0;
    for (lane, value) in predicate.iter().enumerate() {
        mask |= (value & 1) << lane;
    }
    mask as u32
}

/// Copies the lanes in `mask`.
pub fn blend(target: &mut Lanes, source: &Lanes, mask: u32) {
    vectorised(
        #[inline(always)]
        || match mask.count_ones() <= FEW {
            true => each(mask).for_each(|lane| target[lane] = source[lane]),
            false => blend_all(target, source, mask),
        },
    );
}

/// Does what [`blend`] does, by a pass over all lanes.
#[inline(always)]
pub fn blend_all(target: &mut Lanes, source: &Lanes, mask: u32) {
    if mask == u32::MAX {
        return *target = *source;
    }
    for lane in 0..WARP {
        let chosen = (u64::from(mask) >> lane & 1).wrapping_neg();
        target[lane] = source[lane] & chosen | target[lane] & !chosen;
    }
}

/// Whether the processor has AVX2, BMI1, FMA and POPCNT.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("popcnt")
}

/// Runs `work`, which must be inlined, with wide vectors and fused multiply-add if there are any.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        #[target_feature(enable = "avx2,bmi1,fma,popcnt")]
        fn wide<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has those features.
        return unsafe { wide(work) };
    }
    work()
}
