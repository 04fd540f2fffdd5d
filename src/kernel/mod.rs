//! The primitives of the hot loops, in a checked portable form and in forms tuned for a CPU.
//!
//! A hot loop is written once, generic over [`Kernel`], and entered through [`dispatch!`].
//! All forms give the same results. This is the only module with `unsafe` code, and no safe
//! caller can make it misbehave.

#[cfg_attr(feature = "tuned", allow(unsafe_code))]
mod access;
mod executor;
pub(crate) mod lz4;
mod portable;
mod primitives;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;
#[cfg(all(feature = "tuned", target_pointer_width = "64"))]
#[allow(unsafe_code)]
pub(crate) mod tuned;

pub(crate) use core::hint::cold_path as cold;

pub(crate) use access::{Slots, chunk_at, little_endian, room_at, write_at};
pub(crate) use executor::{COPY_SLACK, Earlier, Execute, Target};
pub(crate) use portable::Portable;
#[cfg(not(all(feature = "tuned", target_pointer_width = "64")))]
pub(crate) use portable::Portable as Baseline;
pub(crate) use primitives::Kernel;
#[cfg(all(feature = "tuned", target_pointer_width = "64"))]
pub(crate) use tuned::Baseline;

/// Bytes that the wide primitives compare or copy at once: one AVX2 vector, or two of the others.
pub(crate) const CHUNK: usize = 32;

/// Evaluates an expression with the best kernel for this CPU: `dispatch!(|kernel| ...)`. With a
/// kernel at hand, `dispatch!(kernel, ...)` gives the expression a function of its own.
///
/// The expression moves what it uses, and should be a call of an `#[inline(always)]` function.
/// This is a macro because a closure cannot be generic.
macro_rules! dispatch {
    (|$kernel:ident| $work:expr) => {
        'dispatch: {
            #[cfg(all(any(test, fuzzing), feature = "tuned"))]
            if $crate::kernel::BEST_FORM.get() == $crate::kernel::Form::Portable {
                let $kernel = $crate::kernel::Portable;
                break 'dispatch $crate::kernel::dispatch!($kernel, $work);
            }
            #[cfg(all(feature = "tuned", target_arch = "x86_64", target_pointer_width = "64"))]
            if let Some($kernel) = $crate::kernel::tuned::Avx2::detect() {
                break 'dispatch $crate::kernel::dispatch!($kernel, $work);
            }
            let $kernel = $crate::kernel::Baseline;
            break 'dispatch $crate::kernel::dispatch!($kernel, $work);
        }
    };
    ($kernel:ident, $work:expr) => {
        $crate::kernel::Kernel::enter(
            $kernel,
            #[inline(always)]
            move || $work,
        )
    };
}
pub(crate) use dispatch;

/// The kernels that a test can hold [`dispatch!`] to.
#[cfg(any(test, all(fuzzing, feature = "std")))]
#[cfg_attr(not(test), allow(dead_code))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Portable,
    Baseline,
    Detected,
}

#[cfg(any(test, all(fuzzing, feature = "std")))]
std::thread_local! {
    pub(crate) static BEST_FORM: core::cell::Cell<Form> = const { core::cell::Cell::new(Form::Detected) };
}

/// Runs `work` with every dispatch on this thread going to the portable kernel.
#[cfg(all(fuzzing, feature = "std"))]
pub fn portable_only<R>(work: impl FnOnce() -> R) -> R {
    let before = BEST_FORM.replace(Form::Portable);
    let result = work();
    BEST_FORM.set(before);
    result
}
