//! Bare LZ4 blocks against liblz4. Input: a dictionary's number, a level, a limit, then bytes that
//! serve both as content and as a block.

#![no_main]

#[path = "../../lz4_block/reference.rs"]
mod reference;

use zwire::lz4::Dictionary;
use zwire::lz4::block::{Compressor, Decompressor, compress_bound};
use zwire::{ErrorKind, Level};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::{dictionaries, liblz4, portable_only};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let dictionary = &dictionaries::LZ4[usize::from(choices.byte() % 3)];
    let (level, max_size) = (i32::from(choices.byte() % 16) - 3, choices.size(18));
    write(choices.0, dictionary, level);
    read(choices.0, dictionary, max_size);
});

fn write(content: &[u8], dictionary: &Dictionary, level: i32) {
    let mut compressor = Compressor::new(Level::Precise(level)).with_dictionary(dictionary.clone());
    let (mut block, mut slice) = (Vec::new(), vec![0; compress_bound(content.len())]);
    compressor.compress_into(content, &mut block);
    let size = portable_only(|| compressor.compress_to_slice(content, &mut slice)).unwrap();
    assert!(block == slice[..size]);
    assert!(
        reference::decompress(&block, dictionary.as_bytes(), content.len()).unwrap() == content
    );
}

fn read(block: &[u8], dictionary: &Dictionary, max_size: usize) {
    let mut reader = Decompressor::new().with_dictionary(dictionary.clone());
    let (mut ours, mut slice) = (Vec::new(), vec![0; max_size]);
    let outcome = reader.decompress_into(block, &mut ours, max_size);
    let size = portable_only(|| reader.decompress_to_slice(block, &mut slice));
    assert!(size.ok().map(|size| &slice[..size]) == outcome.is_ok().then_some(&ours[..]));

    let theirs = reference::decompress(block, dictionary.as_bytes(), max_size);
    match (outcome, theirs) {
        (Ok(()), Some(theirs)) => assert!(ours == theirs),
        // Without room, liblz4 takes the byte 0 alone, and no other token of no literals.
        (Ok(()), None) => assert!(max_size == 0 || liblz4::ends_too_soon(block)),
        // liblz4 writes zeros for this offset.
        (Err(error), Some(_)) => assert!(error.to_string().contains("offset 0"), "{error}"),
        (Err(error), None) => {
            assert!(matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::OutputTooLarge))
        }
    }
}
