//! Streaming Zstandard and LZ4 for network services, in pure Rust.

#![no_std]
#![cfg_attr(not(feature = "tuned"), forbid(unsafe_code))]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod contract;
mod entropy;
mod error;
mod kernel;
mod level;
mod limits;
mod magic;
mod scratch;
mod staging;
mod window;
mod work;

pub mod skippable;
pub mod zstd;

pub use contract::{Decode, Encode, Status};
pub use error::{Error, ErrorKind, Result};
pub use level::Level;
pub use limits::Limits;
