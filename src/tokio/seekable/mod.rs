//! The I/O of seekable archives. Its public names are in [`crate::seekable`].

mod open;
mod reader;
mod source;

pub use self::open::ReaderBuilder;
pub use self::reader::Reader;
pub use self::source::{IoSource, RangeSource};
