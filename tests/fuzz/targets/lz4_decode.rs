//! The LZ4 decoder against liblz4. Input: a dictionary's number, the choices, then frames.

#![no_main]

use zwire::lz4::Decoder;
use zwire_fuzz::choices::Choices;
use zwire_fuzz::decoding::Agreement::UpToTheFault;
use zwire_fuzz::{decoding, dictionaries, liblz4};

/// What liblz4 lets pass, by our error's words: it writes zeros for the first, and never looks
/// at a dictionary's ID.
const STRICTER: [&str; 2] = ["a match has offset 0", "needs dictionary"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let dictionary = &dictionaries::LZ4[usize::from(choices.byte() % 3)];
    let builder = Decoder::builder().limits(decoding::limits()).dictionary(dictionary.clone());
    let (wire, ours) = decoding::every_way(builder.clone().build(), choices.0, UpToTheFault);
    decoding::assert_appends(&ours, UpToTheFault, |output| {
        builder.build().decompress_into(wire, output)
    });

    let may_be_legacy = wire.array_windows().any(|word| *word == liblz4::LEGACY_MAGIC);
    if may_be_legacy || decoding::is_over_limit(&ours) {
        return;
    }
    let theirs = liblz4::decode(wire, dictionary.as_bytes());
    if !(ours.1.is_ok() && theirs.is_err() && liblz4::breaks_end_of_block_rules(wire)) {
        decoding::assert_matches_reference(&ours, theirs, &STRICTER);
    }
});
