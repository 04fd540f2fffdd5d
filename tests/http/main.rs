//! The tower layers, checked against the reference libraries and real clients.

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
mod options;
mod pacing;
mod reference;
mod requests;
mod responses;
mod resting;
#[cfg(feature = "dcz")]
mod store;
mod summaries;
mod support;
mod tools;
