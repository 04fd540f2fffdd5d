//! What a hostile peer can learn and what it can cost, in both formats.

#[path = "../common/mod.rs"]
mod common;
#[path = "../zstd/frames.rs"]
mod frames;

mod leaks;
mod limits;
