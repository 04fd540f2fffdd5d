//! gzip, as RFC 1952 specifies it.
