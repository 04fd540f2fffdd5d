//! The zstd decoder against libzstd. Input: a dictionary's number, the choices, then frames.

#![no_main]

use zwire_fuzz::choices::Choices;
use zwire_fuzz::{dictionaries, libzstd};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let dictionary = &dictionaries::ZSTD[usize::from(choices.byte() % 3)];
    libzstd::check_decoder(dictionary, choices.0);
});
