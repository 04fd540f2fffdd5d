//! The tower layers, checked against libzstd and real clients.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../examples/serve/demo.rs"]
mod demo;
#[cfg(feature = "dcz")]
#[path = "../../examples/releases/site.rs"]
mod site;

mod bodies;
mod client;
#[cfg(feature = "dcz")]
mod dcz;
mod loopback;
mod negotiation;
mod requests;
mod responses;
mod support;
mod tools;
