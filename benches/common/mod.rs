//! The corpus, the command line and the paired timing that the benchmarks share.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod corpus;
pub mod plot;
pub mod race;
pub mod transform;

/// The value of the argument `--name=value`.
pub fn option(name: &str) -> Option<String> {
    let prefix = format!("--{name}=");
    std::env::args().find_map(|argument| argument.strip_prefix(&prefix).map(str::to_owned))
}

/// The numbers in the argument `--name=1,2,3`, or else `default`.
pub fn numbers(name: &str, default: &[i32]) -> Vec<i32> {
    let parse = |number: &str| number.parse().expect("a list of numbers");
    option(name).map_or(default.to_vec(), |list| list.split(',').map(parse).collect())
}
