//! Brotli, as RFC 7932 specifies it.
