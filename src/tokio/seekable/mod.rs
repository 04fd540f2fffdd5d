//! The I/O of seekable archives. Its public names are in [`crate::seekable`].

mod reader;
mod source;

pub use self::reader::Reader;
pub use self::source::{IoSource, RangeSource};
