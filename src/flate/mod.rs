//! The three formats around DEFLATE, over zlib-rs.

pub mod deflate;
mod deflater;
pub mod gzip;
mod inflater;
mod wrapper;
pub mod zlib;
