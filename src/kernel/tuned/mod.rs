//! The kernels of 64-bit CPUs.
//!
//! `executor` and `lz4` are the loops, written once for all of them. [`Baseline`] has the
//! instructions that every CPU of the target has, and `Avx2` has some that must be detected.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg_attr(target_arch = "x86_64", path = "sse2.rs")]
#[cfg_attr(all(target_feature = "neon", target_endian = "little"), path = "neon.rs")]
mod baseline;
mod executor;
mod lz4;
mod places;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use baseline::Baseline;
