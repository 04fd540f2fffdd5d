//! A place for what a higher layer derives from a shared value.

use alloc::boxed::Box;
use core::any::Any;
use core::panic::{RefUnwindSafe, UnwindSafe};

use once_cell::race::OnceBox;

/// One value, built on first use. Its holder need not know its type, so a dictionary can keep an
/// encoder's tables without importing the encoder.
#[derive(Default)]
pub(crate) struct Cache(OnceBox<Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>>);

impl Cache {
    /// The value. Threads that race may each `build` it, and one of them wins.
    #[inline]
    pub(crate) fn get_or_build<T: Any + Send + Sync + UnwindSafe + RefUnwindSafe>(
        &self,
        build: impl FnOnce() -> T,
    ) -> &T {
        let value: &dyn Any = &**self.0.get_or_init(|| Box::new(Box::new(build())));
        value.downcast_ref().expect("a cache is used for one type")
    }
}
