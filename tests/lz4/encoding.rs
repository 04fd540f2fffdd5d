//! What the encoder chooses: its flags, its matches, and what it does after it has forgotten.

use allocation_counter::measure;
use fastrand::Rng;
use zwire::lz4::{self, BlockSize, Dictionary, Encoder, FrameHeader};
use zwire::{Encode, Level, Status};

use crate::common::data::{any_size, hard_to_search, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::reference;

const WHOLE: Chunking = Chunking::WHOLE;

#[test]
fn a_frame_is_flagged_independent_when_it_is_known_to_have_one_block() {
    // The size, whether it is promised, where a flush comes, and whether the blocks are linked.
    for (size, is_promised, flush, is_linked) in [
        (0, false, None, false),
        (46, false, None, false),
        (46, false, Some(0), false),
        (46, false, Some(46), true),
        (46, true, Some(46), false),
        (46, true, Some(20), true),
        (65_535, false, None, false),
        (65_536, true, None, false),
        (65_536, false, None, true),
        (65_537, true, None, true),
    ] {
        let (content, mut encoder, mut wire) = (text(1, size), Encoder::default(), Vec::new());
        if is_promised {
            encoder.set_content_size(size as u64).unwrap();
        }
        if let Some(flush) = flush {
            WHOLE.encode(&mut encoder, &content[..flush], &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
        }
        wire.extend(WHOLE.frame(&mut encoder, &content[flush.unwrap_or(0)..]));
        let is_linked_in = |wire: &[u8]| FrameHeader::parse(wire).unwrap().has_linked_blocks();
        assert_eq!(is_linked_in(&wire), is_linked, "{size}, {is_promised}, {flush:?}");
        assert!(reference::decode(&wire, &[]).unwrap() == content);
        assert_eq!(is_linked_in(&lz4::compress(&content, Level::Best)), size > 65_536);
        assert!(is_linked_in(&WHOLE.frame(&mut encoder, &[0; 70_000])), "the flag carried over");
    }
}

#[test]
fn a_dictionary_keeps_its_place_when_history_is_forgotten() {
    let shared = noise(1, 20_000);
    for level in [1, 9].map(Level::Precise) {
        let builder = Encoder::builder().level(level).dictionary(Dictionary::raw(shared.clone()));
        let (mut encoder, mut wire) = (builder.build().unwrap(), Vec::new());
        let (mut content, message) = (noise(2, 30_000), &shared[5000..6000]);
        WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        WHOLE.flush(&mut encoder, &mut wire).unwrap();
        while encoder.hibernate() == Status::Yielded {}
        let newest = content[29_000..].to_vec();
        content.extend([message, &newest].concat());
        let rest = WHOLE.frame(&mut encoder, &content[30_000..]);
        assert!(rest.len() < 100, "{level:?}: {} bytes", rest.len());
        assert!(reference::decode(&[wire, rest].concat(), &shared).unwrap() == content);
    }
}

#[test]
fn a_prepared_dictionary_is_not_indexed_again() {
    for level in [Level::Fastest, Level::Best] {
        let first_use = |prepares: bool| {
            let (dictionary, mut wire) = (Dictionary::raw(text(1, 65_536)), Vec::new());
            if prepares {
                dictionary.clone().prepare(level);
            }
            let mut encoder =
                Encoder::builder().level(level).dictionary(dictionary).build().unwrap();
            (measure(|| encoder.compress_into(&text(2, 200), &mut wire)).bytes_max, wire)
        };
        let [(late, expected), (early, wire)] = [false, true].map(first_use);
        assert!(late > 64 << 10 && early < 16 << 10 && wire == expected, "{late}, {early}");
    }
}

#[test]
fn short_frames_leave_no_trace_in_the_next() {
    let rng = &mut Rng::with_seed(1);
    let (content, mut encoder) = (mixed(rng, 40_000), Encoder::new(Level::Precise(4)));
    for round in 0..300 {
        let (message, mut wire) =
            (&content[any_size(rng, 100)..][..any_size(rng, 30_000)], Vec::new());
        encoder.compress_into(message, &mut wire);
        assert!(wire == lz4::compress(message, Level::Precise(4)), "round {round}");
    }
}

#[test]
fn long_literals_get_their_checksums() {
    let content = [noise(1, 400_000), text(2, 200_000), noise(3, 300_000)].concat();
    for content in [&content[..], &content[..400_000]] {
        let builder = Encoder::builder().block_size(BlockSize::Max1MiB);
        let mut encoder = builder.checksum(true).block_checksums(true).build().unwrap();
        let wire = Chunking::ODD.frame(&mut encoder, content);
        assert!(reference::decode(&wire, &[]).unwrap() == content);
    }
}

#[test]
fn high_levels_stay_near_the_reference_on_runs_of_any_period() {
    let rng = &mut Rng::with_seed(1);
    let mut inputs = hard_to_search(100_000);
    inputs.retain(|(name, _)| name.starts_with("broken"));
    for (period, is_regular) in
        [1, 2, 3, 7, 20].into_iter().flat_map(|size| [(size, true), (size, false)])
    {
        let mut content = noise(period as u64, period).repeat(150_000 / period);
        for index in (0..content.len()).step_by(500) {
            let index = if is_regular { index } else { rng.usize(..content.len()) };
            content[index] = rng.u8(..);
        }
        inputs.push(("a period", content));
    }
    for (index, (name, content)) in inputs.iter().enumerate() {
        let (ours, mut theirs) = (lz4::compress(content, Level::Precise(9)), Vec::new());
        let preferences = reference::Preferences { level: 9, ..Default::default() };
        reference::Encoder::new(preferences, &[]).compress_into(content, &mut theirs);
        assert!(reference::decode(&ours, &[]).unwrap() == *content);
        assert!(
            ours.len() * 100 <= theirs.len() * 103,
            "{index}, {name}: {} for {}",
            ours.len(),
            theirs.len()
        );
    }
}
