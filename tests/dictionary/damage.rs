//! Damaged dictionaries.

use zwire::ErrorKind;
use zwire::zstd::Dictionary;

use crate::common::data::text;
use crate::{TRAINED, compress, decoder, decompress, encoder, reference_frame};

/// Whether `bytes` load. If they do, they must work.
fn loads(bytes: &[u8], level: i32, intact_frame: &[u8]) -> bool {
    let dictionary = match Dictionary::parse(bytes.to_vec()) {
        Ok(dictionary) => dictionary,
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Corrupt);
            return false;
        }
    };
    let (message, mut decoder) = (text(1, 300), decoder(&dictionary));
    // This may fail or give other bytes, but must not panic.
    _ = decompress(&mut decoder, intact_frame);
    let frame = compress(&mut encoder(&dictionary, level), &message);
    assert_eq!(decompress(&mut decoder, &frame).unwrap(), message);
    true
}

#[test]
fn a_cut_header_is_corrupt() {
    let (bytes, frame) = (TRAINED.as_bytes(), reference_frame(&TRAINED, &text(2, 300)));
    for size in (0..300).chain((300..bytes.len()).step_by(97)) {
        let has_loaded = loads(&bytes[..size], 3, &frame);
        assert!(!has_loaded || !(4..80).contains(&size), "{size} bytes");
    }
}

#[test]
fn a_flipped_header_bit_is_corrupt_or_harmless() {
    let (mut bytes, frame) =
        (TRAINED.as_bytes().to_vec(), reference_frame(&TRAINED, &text(3, 300)));
    let mut outcomes = [0; 2];
    for (bit, level) in (0..200 * 8).zip([1, 3, 6, 13, 19].into_iter().cycle()) {
        bytes[bit / 8] ^= 1 << (bit % 8);
        outcomes[usize::from(loads(&bytes, level, &frame))] += 1;
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
