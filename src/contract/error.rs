//! The crate's one error type.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use core::fmt;

/// The result of a call that can fail with an [`Error`].
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// A failure of a codec. `Display` names the cause, the numbers and the input offset.
///
/// Inside an `io::Error`, [`Truncated`](ErrorKind::Truncated) is `UnexpectedEof`,
/// [`Misuse`](ErrorKind::Misuse) is `InvalidInput` and all else is `InvalidData`; `get_ref`
/// downcasts to this type.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Facts>);

#[derive(Clone, PartialEq, Eq)]
struct Facts {
    kind: ErrorKind,
    message: String,
    offset: Option<u64>,
    dictionary_id: Option<u32>,
    limit: Option<u64>,
}

/// What went wrong, for programs to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input breaks a rule of its format.
    Corrupt,
    /// The input ended inside a frame, or was empty.
    Truncated,
    /// A checksum disagrees with the bytes that it covers.
    ChecksumMismatch,
    /// The input does not start a frame of the expected format.
    UnknownFormat,
    /// The frame uses a reserved feature or a later version of its format.
    Unsupported,
    /// The frame needs more history than [`Limits::max_window`](crate::Limits::max_window).
    WindowTooLarge,
    /// The content is longer than [`Limits::max_output`](crate::Limits::max_output), or the
    /// output is longer than the slice that it was given.
    OutputTooLarge,
    /// The frame names a dictionary that the decoder does not hold.
    MissingDictionary,
    /// The calling program is at fault: a bad option, or a broken promise of size.
    Misuse,
    /// The decoder's [`Policy`](crate::skippable::Policy) refuses a skippable frame.
    SkippableRefused,
}

impl Error {
    /// Makes an error, for codecs written outside this crate.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Facts { kind, message, offset: None, dictionary_id: None, limit: None }))
    }

    /// The same error, with its [`offset`](Self::offset).
    #[must_use]
    pub fn with_offset(mut self, offset: u64) -> Self {
        self.0.offset = Some(offset);
        self
    }

    /// The same error, with its [`dictionary_id`](Self::dictionary_id).
    #[must_use]
    pub fn with_dictionary_id(mut self, id: u32) -> Self {
        self.0.dictionary_id = Some(id);
        self
    }

    /// The same error, with its [`limit`](Self::limit).
    #[must_use]
    pub fn with_limit(mut self, bytes: u64) -> Self {
        self.0.limit = Some(bytes);
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where in the input the fault lies, counted since the decoder's last reset: the start of the
    /// frame, block or checksum, or the end of input that was cut short. `None` for misuse.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// The ID that a frame names, for [`MissingDictionary`](ErrorKind::MissingDictionary).
    pub fn dictionary_id(&self) -> Option<u32> {
        self.0.dictionary_id
    }

    /// The bytes that the broken limit allowed, for [`WindowTooLarge`](ErrorKind::WindowTooLarge)
    /// and [`OutputTooLarge`](ErrorKind::OutputTooLarge).
    pub fn limit(&self) -> Option<u64> {
        self.0.limit
    }
}

/// The errors that every format has.
impl Error {
    /// For input that ends at byte `offset`, in a `place` where it may not.
    #[cold]
    pub(crate) fn truncated(offset: u64, place: &str) -> Self {
        let message = format!("the input ends at byte {offset}, {place}");
        Self::new(ErrorKind::Truncated, message).with_offset(offset)
    }

    /// For a caller's slice of `size` bytes, which is too short.
    #[cold]
    pub(crate) fn no_room(size: usize) -> Self {
        let message = format!("the output does not fit in the {size} bytes that it was given");
        Self::new(ErrorKind::OutputTooLarge, message).with_limit(size as u64)
    }

    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        self.0.message = format!("{self}; {hint}");
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Truncated => std::io::ErrorKind::UnexpectedEof,
            ErrorKind::Misuse => std::io::ErrorKind::InvalidInput,
            _ => std::io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// The rule that a block breaks. Inner loops return this; the frame's decoder adds the offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corrupt(pub(crate) &'static str);

/// A byte count for messages, in the largest unit that divides it.
pub(crate) struct ByteSize(pub(crate) u64);

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")]
            .into_iter()
            .find(|&(shift, _)| self.0 != 0 && self.0.trailing_zeros() >= shift);
        let (shift, name) = unit.unwrap_or((0, "B"));
        write!(f, "{} {name}", self.0 >> shift)
    }
}
