//! Bare LZ4 blocks, checked against liblz4.

#[path = "../common/mod.rs"]
mod common;
mod reference;

use common::data::{any_size, mixed, noise, text};
use fastrand::Rng;
use zwire::ErrorKind::{self, Corrupt, OutputTooLarge};
use zwire::Level;
use zwire::lz4::Dictionary;
use zwire::lz4::block::{self, Compressor, Decompressor};

/// A level, a dictionary that may be empty, and content that shares some of it.
fn case(seed: u64, most: usize) -> (i32, Dictionary, Vec<u8>) {
    let rng = &mut Rng::with_seed(seed);
    let (shared, size) = (rng.usize(..2) * any_size(rng, 80_000), any_size(rng, most));
    let mut dictionary = mixed(rng, shared + size);
    let content = dictionary.split_off(shared);
    (seed as i32 % 15 - 2, Dictionary::raw(dictionary), content)
}

#[track_caller]
fn assert_the_reference_reads(block: &[u8], dictionary: &[u8], content: &[u8]) {
    let found = reference::decompress(block, dictionary, content.len()).unwrap();
    assert!(found == content && block.len() <= block::compress_bound(content.len()));
}

/// What both ways of reading give, for up to `max_size` bytes.
#[track_caller]
fn read(reader: &mut Decompressor, block: &[u8], max_size: usize) -> Result<Vec<u8>, ErrorKind> {
    let (mut vector, mut slice) = (b"kept".to_vec(), vec![7; max_size]);
    let outcome = reader.decompress_into(block, &mut vector, max_size);
    let content = vector.split_off(4);
    assert!(vector == b"kept" && (outcome.is_ok() || content.is_empty()));
    assert_eq!(
        reader.decompress_to_slice(block, &mut slice),
        outcome.clone().map(|()| content.len())
    );
    outcome.map_err(|error| error.kind())?;
    assert!(slice.starts_with(&content) && slice[content.len()..].iter().all(|&byte| byte == 7));
    Ok(content)
}

#[test]
fn the_reference_reads_our_blocks() {
    for seed in 0..300 {
        let (level, dictionary, content) = case(seed, 200_000);
        let mut compressor =
            Compressor::new(Level::Precise(level)).with_dictionary(dictionary.clone());
        let mut block = Vec::new();
        compressor.compress_into(&content, &mut block);
        assert_the_reference_reads(&block, dictionary.as_bytes(), &content);

        // Neither a failure nor other content leaves a trace.
        let mut slice = vec![0; block.len()];
        let error = compressor.compress_to_slice(&content, &mut slice[1..]).unwrap_err();
        assert_eq!((error.kind(), error.limit()), (OutputTooLarge, Some(block.len() as u64 - 1)));
        compressor.compress_into(&content[content.len() / 2..], &mut Vec::new());
        assert_eq!(compressor.compress_to_slice(&content, &mut slice), Ok(block.len()));
        assert!(slice == block, "seed {seed}");
    }
}

#[test]
fn we_read_the_reference_blocks_within_an_exact_limit() {
    for seed in 0..200 {
        let (level, dictionary, content) = case(seed, 400_000);
        let mut block = Vec::new();
        reference::Compressor::new(level.min(9)).compress_into(
            &content,
            dictionary.as_bytes(),
            &mut block,
        );
        let reader = &mut Decompressor::new().with_dictionary(dictionary);
        if let Some(less) = content.len().checked_sub(1) {
            assert_eq!(read(reader, &block, less), Err(OutputTooLarge), "seed {seed}");
        }
        for max_size in [content.len(), content.len() + 100] {
            assert!(read(reader, &block, max_size).unwrap() == content, "seed {seed}");
        }
    }
}

#[test]
fn damaged_blocks_are_judged_as_the_reference_judges_them() {
    let (rng, mut accepted) = (&mut Rng::with_seed(0), 0);
    for seed in 0..2000 {
        let mut block = block::compress(&text(seed, 600), Level::Default);
        let index = rng.usize(..block.len() - 20);
        block[index] ^= 1 << rng.u8(..8);
        match (block::decompress(&block, 2000), reference::decompress(&block, &[], 2000)) {
            (Ok(ours), Some(theirs)) => {
                assert!(ours == theirs, "seed {seed}");
                accepted += 1;
            }
            // liblz4 writes zeros for this offset.
            (Err(error), Some(_)) => assert!(error.to_string().contains("offset 0"), "{error}"),
            (Ok(_), None) => panic!("seed {seed}: only liblz4 refuses the block"),
            (Err(_), None) => {}
        }
    }
    assert!((1000..1900).contains(&accepted), "{accepted}");
}

#[test]
fn every_short_size_keeps_the_rules_for_the_end() {
    assert_eq!(block::compress(b"", Level::Best), [0]);
    assert_eq!(block::decompress(&[0], 0).unwrap(), b"");
    for (size, level) in (0..100).flat_map(|size| [-1, 1, 9].map(|level| (size, level))) {
        let (content, mut block) = (vec![b'a'; size], [0; block::compress_bound(100)]);
        let size = block::compress_to_slice(&content, &mut block, Level::Precise(level)).unwrap();
        assert_the_reference_reads(&block[..size], &[], &content);
    }
}

#[test]
fn long_literals_and_long_matches_pass_both_ways() {
    let parts = [noise(1, 700_000), text(2, 300_000), vec![0; 2_500_000], noise(3, 300_000)];
    let content = parts.concat();
    for level in [Level::Default, Level::Precise(3)] {
        let block = block::compress(&content, level);
        assert_the_reference_reads(&block, &[], &content);
        assert!(block.len() < 1_000_000 + 150_000, "the text after the noise was passed over");
        assert!(read(&mut Decompressor::new(), &block, content.len()).unwrap() == content);
    }
}

#[test]
fn a_match_may_run_from_the_dictionary_into_its_own_bytes() {
    let reader = &mut Decompressor::new().with_dictionary(Dictionary::raw("..abc"));
    let block = b"\x18x\x04\x00\x5012345";
    assert_eq!(read(reader, block, 18).unwrap(), b"xabcxabcxabcx12345");
    assert_the_reference_reads(block, b"..abc", b"xabcxabcxabcx12345");
    assert_eq!(read(reader, b"\x18x\x07\x00\x5012345", 18), Err(Corrupt));
}

#[test]
fn a_bad_block_is_corrupt_and_reaches_no_earlier_bytes() {
    let reader = &mut Decompressor::new();
    assert_eq!(read(reader, b"\x60secret", 100).unwrap(), b"secret");
    for block in [
        &b""[..],
        b"\x60cut",
        b"\x10x\x02\x00\x50abcde",
        b"\x10x\x00\x00\x50abcde",
        b"\x10x\x01\x00",
        b"\xF0\xFF",
    ] {
        assert_eq!(read(reader, block, 100), Err(Corrupt), "{block:?}");
    }
}

#[test]
fn memory_follows_the_content_and_stops_at_the_limit() {
    let small = block::compress(&text(1, 300), Level::Default);
    let bomb = block::compress(&vec![0; 20 << 20], Level::Default);
    let memory = allocation_counter::measure(|| {
        assert_eq!(block::decompress(&small, usize::MAX).unwrap().len(), 300);
        assert_eq!(block::decompress(&bomb, 1000).unwrap_err().kind(), OutputTooLarge);
        assert_eq!(block::decompress_to_slice(&bomb, &mut [0; 10]).unwrap_err().limit(), Some(10));
    });
    assert!(memory.bytes_max < 200 << 10, "{memory:?}");
}
