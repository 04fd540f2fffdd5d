//! Seeded cases over all options, against liblz4 in both directions.

use fastrand::Rng;
use zwire::lz4::{BlockSize, Decoder, Dictionary, Encoder, EncoderBuilder, FrameHeader};
use zwire::{Encode, Level};

use crate::common::data::{any_size, mixed};
use crate::common::drive::Chunking;
use crate::common::shrinking::Shrinking;
use crate::reference::{self, Preferences};

const BLOCK_SIZES: [BlockSize; 4] =
    [BlockSize::Max64KiB, BlockSize::Max256KiB, BlockSize::Max1MiB, BlockSize::Max4MiB];

/// Content with its flush points, and the options of its frame.
struct Case {
    rng: Rng,
    content: Vec<u8>,
    cuts: Vec<usize>,
    dictionary: Vec<u8>,
    preferences: Preferences,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let size =
            if rng.u8(..4) == 0 { rng.usize(..400_000) } else { any_size(&mut rng, 200_000) };
        let shared = if rng.u8(..3) == 0 { any_size(&mut rng, 100_000) } else { 0 };
        let mut dictionary = mixed(&mut rng, shared + size);
        let content = dictionary.split_off(shared);
        let flushes = if rng.bool() { any_size(&mut rng, 200) } else { 0 };
        let mut cuts: Vec<usize> = (0..flushes).map(|_| rng.usize(..=size)).collect();
        cuts.extend([0, size]);
        cuts.sort_unstable();
        let preferences = Preferences {
            block_size_code: if rng.bool() { 4 } else { rng.u32(4..8) },
            independent_blocks: (rng.u8(..3) == 0).into(),
            checksum: rng.u32(..2),
            content_size: size as u64 * rng.u64(..2),
            dictionary_id: if shared > 0 { rng.u32(..) * rng.u32(..2) } else { 0 },
            block_checksums: (rng.u8(..3) == 0).into(),
            level: if rng.u8(..3) == 0 { 1 } else { rng.i32(-4..=12) },
            ..Preferences::default()
        };
        Self { rng, content, cuts, dictionary, preferences }
    }

    fn pieces(&self) -> Vec<&[u8]> {
        self.cuts.windows(2).map(|cut| &self.content[cut[0]..cut[1]]).collect()
    }

    fn shared(&self) -> Dictionary {
        Dictionary::raw(self.dictionary.clone()).with_id(self.preferences.dictionary_id)
    }

    fn builder(&self) -> EncoderBuilder {
        let builder = Encoder::builder()
            .level(Level::Precise(self.preferences.level))
            .block_size(BLOCK_SIZES[self.preferences.block_size_code as usize - 4])
            .linked_blocks(self.preferences.independent_blocks == 0)
            .checksum(self.preferences.checksum == 1)
            .block_checksums(self.preferences.block_checksums == 1);
        if self.dictionary.is_empty() { builder } else { builder.dictionary(self.shared()) }
    }

    fn decoder(&self) -> Decoder {
        Decoder::builder().dictionary(self.shared()).build()
    }

    fn encode(&self, encoder: &mut dyn Encode, chunking: Chunking) -> Vec<u8> {
        let mut wire = Vec::new();
        for piece in self.pieces() {
            chunking.encode(encoder, piece, &mut wire).unwrap();
            chunking.flush(encoder, &mut wire).unwrap();
        }
        chunking.finish(encoder, &mut wire).unwrap();
        wire
    }

    fn reference_frame(&self) -> Vec<u8> {
        reference::Encoder::new(self.preferences, &self.dictionary).frame(&self.pieces())
    }
}

/// The seeds of a test: `count` of them, or as many as `ZWIRE_SEEDS` says.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("ZWIRE_SEEDS").map_or(count, |count| count.parse().unwrap())
}

/// liblz4 lets a breach of the end-of-block rules pass in a short block, so this reads each one.
fn assert_blocks_end_by_the_rules(wire: &[u8]) {
    fn length(data: &mut &[u8], nibble: u8) -> usize {
        let count =
            if nibble < 15 { 0 } else { data.iter().position(|&byte| byte < 255).unwrap() + 1 };
        data.split_off(..count)
            .unwrap()
            .iter()
            .fold(nibble.into(), |sum, &byte| sum + usize::from(byte))
    }
    let header = FrameHeader::parse(wire).unwrap();
    let optional = header.content_size().map_or(0, |_| 8) + header.dictionary_id().map_or(0, |_| 4);
    let mut rest = &wire[7 + optional..];
    while let word @ 1.. = u32::from_le_bytes(rest.split_off(..4).unwrap().try_into().unwrap()) {
        let mut data = rest.split_off(..(word << 1 >> 1) as usize).unwrap();
        assert!(!data.is_empty(), "an empty block");
        rest = &rest[4 * usize::from(header.has_block_checksums())..];
        let mut last_match = None;
        while let Some(&token) = data.split_off_first().filter(|_| word >> 31 == 0) {
            let literals = length(&mut data, token >> 4);
            if literals == data.len() {
                assert!(last_match.is_none_or(|length| literals >= 5 && length + literals >= 12));
                break;
            }
            data = &data[literals + 2..];
            last_match = Some(length(&mut data, token & 15) + 4);
        }
    }
}

#[test]
fn the_reference_decodes_our_frames() {
    for seed in seeds(400) {
        let mut case = Case::new(seed);
        let chunking = Chunking::random(&mut case.rng);
        let wire = case.encode(&mut case.builder().build().unwrap(), chunking);
        assert!(reference::decode(&wire, &case.dictionary) == Ok(case.content), "seed {seed}");
        assert_blocks_end_by_the_rules(&wire);
    }
}

#[test]
fn we_decode_the_reference_frames() {
    for seed in seeds(400) {
        let mut case = Case::new(seed);
        let (wire, chunking) = (case.reference_frame(), Chunking::random(&mut case.rng));
        let mut decoder = case.decoder();
        let streamed = chunking.decode_to_end(&mut decoder, &wire);
        assert!(streamed == (case.content.clone(), Ok(())), "seed {seed}: {:?}", streamed.1);

        let mut output = b"kept".to_vec();
        decoder.decompress_into(&wire, &mut output).unwrap();
        assert!(output[..4] == *b"kept" && output[4..] == case.content, "seed {seed}");

        let chunking = Chunking::new(chunking.input.max(900), chunking.output.max(900));
        let shrunk = chunking.decode_to_end(&mut Shrinking(decoder), &wire);
        assert!(shrunk == streamed, "seed {seed}: {:?}", shrunk.1);
    }
}

#[test]
fn bytes_do_not_depend_on_chunking_reuse_or_shrinking() {
    for seed in seeds(150) {
        let mut case = Case::new(seed);
        let expected = case.encode(&mut case.builder().build().unwrap(), Chunking::WHOLE);

        let mut encoder = case.builder().build().unwrap();
        let other = Case::new(seed + 1).content;
        Chunking::WHOLE.frame(&mut encoder, &other);
        // A frame that is dropped midway, perhaps inside a block.
        encoder.encode(&mut &other[..], &mut &mut [0; 100][..]).unwrap();
        encoder.reset();
        let chunking = Chunking::random(&mut case.rng);
        assert!(case.encode(&mut encoder, chunking) == expected, "seed {seed}");

        encoder.reset();
        assert!(
            case.encode(&mut Shrinking(encoder), Chunking::new(5003, 2999)) == expected,
            "seed {seed}"
        );
    }
}

#[test]
fn one_call_writes_the_same_as_a_stream_of_promised_size() {
    for seed in seeds(150) {
        let mut case = Case::new(seed);
        let (mut encoder, mut expected) = (case.builder().build().unwrap(), Vec::new());
        encoder.compress_into(&case.content, &mut expected);
        encoder.set_content_size(case.content.len() as u64).unwrap();
        let wire = Chunking::random(&mut case.rng).frame(&mut encoder, &case.content);
        assert!(wire == expected, "seed {seed}");
        assert!(reference::decode(&wire, &case.dictionary) == Ok(case.content), "seed {seed}");
    }
}

#[test]
fn damaged_frames_are_judged_as_the_reference_judges_them() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(200) {
        let mut case = Case::new(seed);
        case.preferences.level = 1;
        let good = case.reference_frame();
        for _ in 0..8 {
            let mut wire = good.clone();
            wire[case.rng.usize(..good.len())] ^= 1 << case.rng.u8(..8);
            let chunking = Chunking::new(any_size(&mut case.rng, 200_000) + 50, usize::MAX);
            let (content, outcome) = chunking.decode_to_end(&mut case.decoder(), &wire);
            let mut whole = Vec::new();
            let kind = |outcome: &zwire::Result<()>| outcome.as_ref().err().map(zwire::Error::kind);
            let at_once = case.decoder().decompress_into(&wire, &mut whole);
            assert_eq!(kind(&at_once), kind(&outcome), "seed {seed}");
            match (outcome, reference::decode(&wire, &case.dictionary)) {
                (Ok(()), Ok(expected)) => {
                    assert!(content == expected && whole == expected, "seed {seed}");
                    accepted += 1;
                }
                (Err(_), Err(_)) => refused += 1,
                // The reference writes zeros for this one.
                (Err(error), Ok(_)) => assert!(error.to_string().contains("offset 0"), "{error}"),
                // It may also refuse a block that ends too soon after a match.
                (Ok(()), Err(cause)) => assert_eq!(cause, "ERROR_decompressionFailed"),
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} accepted, {refused} refused");
}
