//! Seeded data and drivers that the test suites share.

#![allow(dead_code, reason = "each suite uses a part")]

pub mod conformance;
pub mod data;
pub mod drive;
pub mod shrinking;
