//! The tower layers, checked against libzstd and real clients.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../examples/serve/demo.rs"]
mod demo;

mod bodies;
mod client;
mod loopback;
mod negotiation;
mod requests;
mod responses;
mod support;
mod tools;
