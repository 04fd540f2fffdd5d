//! Runs that take minutes: `cargo test --release --test long -- --ignored --test-threads=1`.

#[path = "../common/mod.rs"]
mod common;

mod large_frames;
mod soak;
