//! Streaming Zstandard and LZ4 for network services, in pure Rust.

#![no_std]
#![cfg_attr(not(feature = "tuned"), forbid(unsafe_code))]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod contract;
mod detect;
mod entropy;
mod error;
mod kernel;
mod level;
mod limits;
mod magic;
#[cfg(feature = "std")]
mod pump;
mod scratch;
mod staging;
mod window;
mod work;

#[cfg(feature = "std")]
pub mod blocking;
#[cfg(feature = "codec")]
pub mod codec;
#[cfg(feature = "futures")]
pub mod futures;
#[cfg(feature = "http")]
pub mod http;
pub mod lz4;
pub mod seekable;
pub mod skippable;
#[cfg(feature = "tokio")]
pub mod tokio;
pub mod zstd;

pub use contract::{Decode, Encode, Status};
pub use detect::AnyDecoder;
pub use error::{Error, ErrorKind, Result};
#[cfg(all(fuzzing, feature = "std"))]
#[doc(hidden)]
pub use kernel::portable_only;
pub use level::Level;
pub use limits::Limits;
