//! Every entry of every kernel gets arguments that no codec would give it, in allocations of just
//! their size. `.ci/kernel` runs this under valgrind, which then sees any access outside them, and
//! any use of spare capacity that was never written.

mod loops;
mod primitives;
#[cfg_attr(feature = "tuned", allow(unsafe_code))]
mod scene;

use alloc::vec::Vec;

use fastrand::Rng;

use super::{BEST_FORM, Form};

/// Runs `check` once for each kernel that this build and this CPU have.
pub(crate) fn on_every_kernel(mut check: impl FnMut(Form)) {
    for form in [Form::Portable, Form::Baseline, Form::Detected] {
        BEST_FORM.set(form);
        check(form);
    }
}

/// About `size` bytes with matches of every length and offset, for comparing the kernels.
pub(crate) fn matches_and_noise(size: usize) -> Vec<u8> {
    let (mut rng, mut content) = (Rng::with_seed(1), Vec::from(*b"seed"));
    while content.len() < size {
        content.extend((0..rng.usize(..20)).map(|_| rng.u8(..8)));
        let (reach, longest) = (1 << rng.u32(..17), 4 << rng.u32(..8));
        let offset = rng.usize(1..=content.len().min(reach));
        for _ in 0..rng.usize(..longest) {
            content.push(content[content.len() - offset]);
        }
    }
    content
}

/// Usually below `usual`, and sometimes huge.
fn any_number(rng: &mut Rng, usual: usize) -> usize {
    match rng.u8(..32) {
        0 => usize::MAX - rng.usize(..40),
        1 => usize::MAX >> rng.u32(..usize::BITS),
        _ => rng.usize(..usual),
    }
}
