//! `Dictionary::parse`, and both directions with what it accepts.
//! Input: a level, the dictionary's size in two bytes, the dictionary, then a decoder's input.

#![no_main]

use zwire::Level;
use zwire::zstd::{Decoder, Dictionary, Encoder};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::libzstd;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let level = Level::Precise(i32::from(choices.byte() % 21) - 1);
    let size = u16::from_le_bytes([choices.byte(), choices.byte()]);
    let bytes = choices.bytes(size.into());
    let reference_loads = libzstd::decode(&zwire::zstd::compress(b"", Level::Fastest), bytes);
    let dictionary = match Dictionary::parse(bytes.to_vec()) {
        Ok(dictionary) => dictionary,
        Err(error) => {
            // libzstd takes anything under eight bytes as raw content.
            return assert!(reference_loads.is_err() || bytes.len() < 8, "only we refuse: {error}");
        }
    };
    reference_loads.expect("only the reference refuses it");
    libzstd::check_decoder(&dictionary, choices.0);

    // It has both matches in the dictionary and literals that its tables may lack.
    let content = [choices.0, &bytes[bytes.len() * 3 / 4..]].concat();
    let (mut wire, mut decoded) = (Vec::new(), Vec::new());
    let builder = Encoder::builder().level(level).dictionary(dictionary.clone());
    builder.build().unwrap().compress_into(&content, &mut wire);
    assert!(libzstd::decode(&wire, bytes).unwrap() == content);
    Decoder::builder().dictionary(dictionary).build().decompress_into(&wire, &mut decoded).unwrap();
    assert!(decoded == content);
});
