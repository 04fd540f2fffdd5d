//! The three formats around DEFLATE, over zlib-rs.

pub mod deflate;
pub mod gzip;
pub mod zlib;
