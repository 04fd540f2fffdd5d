//! The format's rules and odd shapes, on frames built by hand. libzstd judges each one too.

use zwire::zstd::Decoder;
use zwire::{ErrorKind, Result};

use crate::common::data::noise;
use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

/// Our outcome, which must be the same in one call and in pieces.
#[track_caller]
fn decode(wire: &[u8]) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let ending = Decoder::new().decompress_into(wire, &mut content);
    for chunking in [Chunking::WHOLE, Chunking::new(1, usize::MAX)] {
        let (streamed, streamed_ending) = chunking.decode_to_end(&mut Decoder::new(), wire);
        assert_eq!(streamed_ending, ending);
        assert!(streamed == content);
    }
    ending.map(|()| content)
}

#[track_caller]
fn assert_valid(wire: &[u8], content: &[u8]) {
    assert!(reference::decode(wire, &[]).unwrap() == content, "libzstd has other content");
    assert!(decode(wire).unwrap() == content);
}

/// For invalid frames that libzstd accepts on some path.
#[track_caller]
fn assert_we_refuse(wire: &[u8], cause: &str) {
    let error = decode(wire).map(|content| content.len()).unwrap_err();
    assert!(error.kind() == ErrorKind::Corrupt && error.to_string().contains(cause), "{error:?}");
}

#[track_caller]
fn assert_corrupt(wire: &[u8], cause: &str) {
    assert!(reference::decode(wire, &[]).is_err(), "libzstd accepts it");
    assert_we_refuse(wire, cause);
}

fn only_literals(literals: &[u8]) -> Vec<u8> {
    frame(17, &[compressed(literals, NO_SEQUENCES)])
}

fn after_abcd(sequences: &[u8]) -> Vec<u8> {
    frame(17, &[compressed(&raw_literals(b"abcd"), sequences)])
}

#[test]
fn huffman_codes_count_up_from_the_longest() {
    let literals = huffman_literals(4, &tree(&[4, 3, 2, 0, 1]), &[&[0x01, 0x0D]]);
    assert_valid(&only_literals(&literals), &[0, 1, 4, 5]);
}

#[test]
fn four_streams_need_six_literals_and_an_end_marker_each() {
    let four = |count: usize, streams: [&[u8]; 4]| {
        only_literals(&huffman_literals(count, BINARY_TREE, &streams))
    };
    assert_valid(&four(6, [&[0b101], &[0b110], &[0b111], &[1]]), &[0, 1, 1, 0, 1, 1]);
    assert_valid(&four(9, [&[0b1111], &[0b1111], &[0b1111], &[1]]), &[1; 9]);
    assert_corrupt(&four(4, [&[0b11]; 4]), "fewer than six literals");
    assert_corrupt(
        &four(6, [&[0b101], &[0b110], &[0b111], &[0]]),
        "a Huffman stream has no end marker",
    );
    assert_corrupt(&four(6, [&[0b101], &[0b110], &[0b111], &[]]), "stream");
}

#[test]
fn a_huffman_section_must_hold_its_streams() {
    let first = compressed(&huffman_literals(1, BINARY_TREE, &[&[0b11]]), NO_SEQUENCES);
    let second = |literals: &[u8]| frame(17, &[first.clone(), compressed(literals, NO_SEQUENCES)]);
    let mut four = huffman_literals(8, &[], &[&[0b100][..]; 4]);
    assert_valid(&second(&four), &[1, 0, 0, 0, 0, 0, 0, 0, 0]);
    // The jump table's first size.
    four[3] = 200;
    assert_corrupt(&second(&four), "leaves its section");
    assert_corrupt(&second(&huffman_literals(8, &[], &[&[][..]; 4])), "stream");
    assert_corrupt(&second(&huffman_literals(1, &[], &[&[]])), "stream");
}

#[test]
fn one_stream_carries_up_to_1023_literals() {
    assert_valid(&only_literals(&huffman_literals(1023, BINARY_TREE, &[&[0xFF; 128]])), &[1; 1023]);
}

#[test]
fn a_huffman_stream_ends_with_its_last_literal() {
    for count in [2, 4] {
        let wire = only_literals(&huffman_literals(count, BINARY_TREE, &[&[0b1111]]));
        assert_corrupt(&wire, "does not end with its last literal");
    }
    let wire = only_literals(&huffman_literals(4 * 126, BINARY_TREE, &[&[0xFF; 16][..]; 4]));
    assert_we_refuse(&wire, "does not end with its last literal");
}

#[test]
fn huffman_weights_form_a_complete_tree_of_up_to_eleven_bits() {
    let with = |weights: &[u8]| only_literals(&huffman_literals(1, &tree(weights), &[&[0b111]]));
    assert_valid(&with(&[10, 10, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1]), &[2]);
    assert_we_refuse(&with(&[11, 11, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1]), "deeper than 11 bits");
    assert_corrupt(&with(&[0]), "no symbols");
    // No symbol has weight 1.
    assert_corrupt(&with(&[2, 2, 2]), "complete tree");
    // The remainder, 3, is no power of two.
    assert_corrupt(&with(&[2, 2, 1]), "complete tree");
}

#[test]
fn coded_weights_need_both_states_and_stop_at_255() {
    let with = |accuracy_log: u32, stream: &[u8]| {
        let half = 1 << (accuracy_log - 1);
        let coded = [&distribution(accuracy_log, &[0, half, half]), stream].concat();
        let tree = [&[coded.len() as u8][..], &coded].concat();
        only_literals(&huffman_literals(1, &tree, &[&[0b11]]))
    };
    // Two states of 0 give the weights 1 and 1, which imply a 2.
    assert_valid(&with(6, &[0, 1 << 4]), &[2]);
    assert_corrupt(&with(6, &[1 << 6]), "cut short");
    assert_corrupt(&with(6, &[0xFF; 40]), "more than 255 weights");
    assert_corrupt(&with(7, &[0, 1 << 6]), "accuracy log");
}

#[test]
fn tables_cannot_be_reused_before_they_are_sent_in_the_frame() {
    let treeless = only_literals(&huffman_literals(1, &[], &[&[0b11]]));
    let repeating = after_abcd(&[1, modes([REPEAT; 3]), 1]);
    let literals = huffman_literals(1, BINARY_TREE, &[&[0b11]]);
    let earlier = frame(17, &[compressed(&literals, &sequence(1, 1, 3))]);
    assert_valid(&earlier, &[1; 4]);
    for before in [&[][..], &earlier] {
        assert_corrupt(&[before, &treeless].concat(), "before any tree");
        assert_corrupt(&[before, &repeating].concat(), "before any table");
    }
}

#[test]
fn tables_keep_to_their_alphabets_and_accuracy() {
    // Code 4 of literals lengths, and code 0 of the others, make "abcdddd".
    for (field, used, highest, most_accurate) in [(0, 4, 35, 9), (1, 0, 31, 8), (2, 0, 52, 9)] {
        let section = |mode: u8, table: Vec<u8>, state_bits: u32| {
            let (mut all_modes, mut tables) = ([RLE; 3], [vec![4], vec![0], vec![0]]);
            (all_modes[field], tables[field]) = (mode, table);
            let stream = &(1u16 << state_bits).to_le_bytes()[..state_bits as usize / 8 + 1];
            after_abcd(&[&[1, modes(all_modes)][..], &tables.concat(), stream].concat())
        };
        let coded = |accuracy_log: u32, unused: usize| {
            let mut probabilities = vec![0; unused + 1];
            (probabilities[used], probabilities[unused]) = ((1 << accuracy_log) - 1, 1);
            section(COMPRESSED, distribution(accuracy_log, &probabilities), accuracy_log)
        };
        assert_valid(&coded(most_accurate, highest), b"abcdddd");
        assert_corrupt(&coded(most_accurate, highest + 1), "outside its alphabet");
        assert_corrupt(&coded(most_accurate + 1, highest), "accuracy log");
        assert_corrupt(&section(RLE, vec![highest as u8 + 1], 0), "lacks a valid code");
    }
}

#[test]
fn a_table_may_start_three_bytes_before_the_blocks_end() {
    let table = distribution(5, &[16, 16]);
    assert_eq!(table.len(), 2);
    let section = [&[1, modes([RLE, RLE, COMPRESSED]), 4, 0][..], &table, &[1 << 5]].concat();
    assert_valid(&after_abcd(&section), b"abcdddd");
}

#[test]
fn zero_sequences_in_either_form_leave_the_tables_and_end_the_block() {
    for zero in [NO_SEQUENCES, &[0x80, 0]] {
        let blocks = [
            compressed(&raw_literals(b"a"), &sequence(1, 1, 3)),
            compressed(&raw_literals(b"-"), zero),
            compressed(&raw_literals(b"b"), &[1, modes([REPEAT; 3]), 1]),
        ];
        assert_valid(&frame(10, &blocks), b"aaaa-bbbb");
        assert_corrupt(&after_abcd(&[zero, &[0]].concat()), "bytes follow");
    }
}

#[test]
fn a_sequences_section_is_exact() {
    let rle = modes([RLE; 3]);
    assert_valid(&after_abcd(&[1, rle, 4, 0, 0, 1]), b"abcdddd");
    assert_corrupt(&after_abcd(&[1, rle | 1, 4, 0, 0, 1]), "reserved bits");
    assert_corrupt(&after_abcd(&[1, rle, 4, 0, 0, 0b10]), "does not end with its last sequence");
    assert_corrupt(&after_abcd(&[1, rle, 4, 0, 0, 0]), "no end marker");
    assert_corrupt(&after_abcd(&[1, rle, 5, 0, 0, 1]), "more literals than it has");
    assert_corrupt(&after_abcd(&[]), "cut short");
}

/// A ring has room past a block's limit, so a stream can get further into a bad block than one call.
#[test]
fn a_block_that_is_too_large_is_named_so_whatever_fault_follows() {
    // The 30th sequence of 35 bytes passes the limit. The literals then run out, or a bit is left.
    for (count, bit_stream) in [(40, 1), (32, 0b10)] {
        let section = [count, modes([RLE; 3]), 1, 0, 31, bit_stream];
        let bad = compressed(&raw_literals(&[7; 32]), &section);
        let wire = frame(10, &[rle(1, 1000), rle(2, 1000), bad]);
        assert_corrupt(&wire, "content is larger than its frame allows");
    }
}

#[test]
fn repeat_offsets_follow_the_specifications_example() {
    // The offset value, the literals length, and the offset that they mean.
    let rows = [
        (1114, 11, 1111),
        (1, 2, 1111),
        (2225, 2, 2222),
        (1114, 11, 1111),
        (3336, 3, 3333),
        (2, 2, 1111),
        (3, 3, 2222),
        (3, 0, 2221),
        (1, 0, 2222),
        (3, 1, 1111),
    ];
    let mut content = noise(1, 4000);
    let mut blocks = vec![raw(&content)];
    for (value, count, offset) in rows {
        let literals = noise(value.into(), count.into());
        blocks.push(compressed(&raw_literals(&literals), &sequence(count, value, 8)));
        content.extend(literals);
        content.extend_from_within(content.len() - offset..content.len() - offset + 8);
    }
    assert_valid(&frame(17, &blocks), &content);
}

#[test]
fn the_first_repeat_offset_less_one_cannot_be_zero() {
    let blocks = [raw(b"abcd"), compressed(&raw_literals(b""), &sequence(0, 3, 3))];
    assert_corrupt(&frame(17, &blocks), "offset 0");
}

#[test]
fn an_offset_may_equal_the_window_and_no_more() {
    for window_log in [10, 23] {
        let (window, start) = (1 << window_log, b"0123456789");
        let mut blocks = vec![raw(start)];
        blocks.extend(vec![rle(0, 1024); window / 1024 - 1]);
        blocks.push(rle(0, 1024 - start.len() + 1));
        let with =
            |offset: usize| frame(window_log, &[&blocks[..], &[copy(offset as u32, 4)]].concat());
        let content = [&start[..], &vec![0; window - start.len() + 1], b"1234"].concat();
        assert_valid(&with(window), &content);
        assert_we_refuse(&with(window + 1), "beyond the window");
        // Also once a ring has lapped, and for a match that lies before the frame as well.
        blocks.extend([rle(0, 1024), copy(4 * window as u32, 4)]);
        assert_corrupt(&frame(window_log, &blocks), "beyond the window");
    }
}

#[test]
fn matches_are_exact_around_the_end_of_the_window_buffer() {
    // Blocks of every length move the place where the ring starts its next lap.
    let (mut rng, mut content) = (fastrand::Rng::with_seed(1), noise(2, 1024));
    let mut blocks = vec![raw(&content)];
    for _ in 0..20_000 {
        let offset = [rng.usize(1..=70), rng.usize(954..=1024)][rng.usize(..2)];
        let (literals, length) = (noise(rng.u64(..), rng.usize(..16)), rng.u8(3..=34));
        let section = sequence(literals.len() as u8, offset as u32 + 3, length);
        blocks.push(compressed(&raw_literals(&literals), &section));
        content.extend(literals);
        (0..length).for_each(|_| content.push(content[content.len() - offset]));
    }
    assert_valid(&frame(10, &blocks), &content);
}

#[test]
fn a_compressed_block_may_be_larger_than_its_content_or_hold_nothing() {
    assert_valid(&only_literals(&raw_literals(b"a")), b"a");
    assert_valid(&only_literals(&[0]), b"");
    assert_we_refuse(&frame(17, &[compressed(&[], &[])]), "cut short");
}

#[test]
fn a_single_segments_window_is_its_content_size() {
    let header = |size: u8| [&MAGIC[..], &[0x20, size]].concat();
    assert_valid(&frame_with(&header(0), &[raw(b"")]), b"");
    assert_corrupt(&frame_with(&header(0), &[compressed(&[0], NO_SEQUENCES)]), "larger than");
    let block = compressed(&raw_literals(b"abcd"), NO_SEQUENCES);
    assert_corrupt(&frame_with(&header(4), &[block]), "larger than");
}

#[test]
fn the_block_limit_binds_every_kind_of_block() {
    for (window_log, limit) in [(10, 1024), (20, MAX_BLOCK)] {
        let run = |count: usize| plain_literals(RLE, count, &[7]);
        // Each block, with `excess` bytes too many, and the size of its content without them.
        let kinds = |excess: usize| {
            [
                (raw(&vec![7; limit + excess]), limit),
                (rle(7, limit + excess), limit),
                (compressed(&raw_literals(&vec![7; limit - 4 + excess]), NO_SEQUENCES), limit - 4),
                (compressed(&run(limit + excess), NO_SEQUENCES), limit),
                (compressed(&run(limit - 3 + excess), &sequence(1, 1, 3)), limit),
            ]
        };
        for (block, size) in kinds(0) {
            assert_valid(&frame(window_log, &[block, raw(&[7])]), &vec![7; size + 1]);
        }
        for (block, _) in kinds(1) {
            assert_corrupt(&frame(window_log, &[block]), "than its frame allows");
        }
    }
}

#[test]
fn the_reserved_block_type_is_corrupt() {
    assert_corrupt(&frame(17, &[block(3, 0, &[])]), "reserved");
}

#[test]
fn a_declared_content_size_must_be_met_exactly() {
    let declaring = |size: u8| {
        frame_with(&[&MAGIC[..], &[0x80, 0, size, 0, 0, 0]].concat(), &[raw(b"ab"), rle(b'c', 2)])
    };
    assert_valid(&declaring(4), b"abcc");
    assert_corrupt(&declaring(3), "past the size");
    assert_corrupt(&declaring(5), "before the declared size");
}
