//! zlib, as RFC 1950 specifies it.
