//! Raw DEFLATE, as RFC 1951 specifies it.
