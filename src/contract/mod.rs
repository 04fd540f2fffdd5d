//! The vocabulary that every format and every adapter shares.

mod codec;
mod error;
mod level;
mod limits;
mod work;

pub use codec::{Decode, Encode, Status};
pub(crate) use error::{ByteSize, Corrupt};
pub use error::{Error, ErrorKind, Result};
pub use level::Level;
pub use limits::Limits;
pub(crate) use work::{Work, cost};
