//! The kernel of any other 64-bit CPU: the unchecked loops, and the portable primitives.

use super::executor::{Executor, Vectors};
use crate::kernel::{Kernel, Target};

#[derive(Clone, Copy)]
pub(crate) struct Baseline;

impl Kernel for Baseline {
    type Executor<'a, const EARLIER: bool> = Executor<'a, Self, 16, EARLIER>;

    #[inline(always)]
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
        super::lz4::execute(self, data, target, steps)
    }
}

impl Vectors<16> for Baseline {
    #[inline(always)]
    fn new() -> Option<Self> {
        Some(Self)
    }
}
