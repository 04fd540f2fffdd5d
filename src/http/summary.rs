//! What became of each body, for `on_finish`.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::panic::AssertUnwindSafe;

use super::{BoxError, Coding};
use crate::{Error, ErrorKind};

/// What became of one body. A layer's `on_finish` is given one for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The coding that the layer applied or removed, or why the body passed unchanged.
    pub coding: Result<Coding, Skipped>,
    /// The bytes that the layer took from the inner body.
    pub bytes_in: u64,
    /// The bytes that were read from the layer's body.
    pub bytes_out: u64,
    /// How the body ended.
    pub outcome: Outcome,
}

/// Why a layer left a body unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skipped {
    /// Every coding of the layer is switched off.
    Disabled,
    /// The client accepts none of the layer's codings.
    NotAccepted,
    /// The predicate said no, or a request is too small or of a compressed type.
    Predicate,
    /// The message has the [`NoCompression`](super::NoCompression) extension.
    NoCompression,
    /// The request or the response has `Cache-Control: no-transform`.
    NoTransform,
    /// The message has a `Content-Encoding` already.
    AlreadyCoded,
    /// The message has no content, by its status, its method or its size.
    NoContent,
    /// The content is a byte range.
    Partial,
    /// The request's method or version cannot carry a body of unknown length.
    CannotStream,
    /// There is no coding to remove.
    NotCoded,
    /// The coding to remove is unknown or switched off, or there are several.
    Unsupported,
}

/// How a body ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// All of it was read from the layer, which does not show that the peer received it.
    Completed,
    /// It gave an error: one of zwire's, of this kind, or with `None` the inner body's own.
    Failed(Option<ErrorKind>),
    /// It was dropped before its end, as when a client leaves or a request gets 415.
    Dropped,
}

impl Outcome {
    pub(super) fn of_error(error: &BoxError) -> Self {
        Self::Failed(error.downcast_ref().map(Error::kind))
    }
}

/// The callback only ever sees a finished `Summary`, so a panic can show it no broken state.
type Callback = AssertUnwindSafe<Box<dyn Fn(&Summary) + Send + Sync>>;

/// A layer's `on_finish`, if it has one.
#[derive(Clone, Default)]
pub(super) struct Observer(Option<Arc<Callback>>);

impl Observer {
    pub(super) fn new(callback: impl Fn(&Summary) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(AssertUnwindSafe(Box::new(callback)))))
    }

    /// Opens the report on a body that has `size` bytes to give, if that is known.
    #[inline]
    pub(super) fn watch(
        &self,
        coding: Result<Coding, Skipped>,
        size: impl FnOnce() -> Option<u64>,
    ) -> Option<Box<Report>> {
        let summary = Summary { coding, bytes_in: 0, bytes_out: 0, outcome: Outcome::Dropped };
        Some(Box::new(Report { callback: self.0.clone()?, summary, size: size() }))
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// The summary of a body so far. Dropping it calls the callback, which so runs exactly once.
pub(super) struct Report {
    callback: Arc<Callback>,
    pub(super) summary: Summary,
    /// hyper drops a body once it has this many bytes, without asking for its end.
    size: Option<u64>,
}

impl Drop for Report {
    fn drop(&mut self) {
        let summary = &mut self.summary;
        let is_all_out = self.size.is_some_and(|size| summary.bytes_out >= size);
        if summary.outcome == Outcome::Dropped && is_all_out {
            summary.outcome = Outcome::Completed;
        }
        (self.callback.0)(summary);
    }
}
