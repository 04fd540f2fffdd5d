//! Bit streams, and the two entropy codes of Zstandard.

pub(crate) mod bits;
pub(crate) mod fse;
pub(crate) mod histogram;
pub(crate) mod huffman;
