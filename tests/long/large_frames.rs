//! One frame past 4 GiB for each match finder, where 32-bit positions wrap around.

use std::io::Read;

use allocation_counter::measure;
use fastrand::Rng;
use zwire::{AnyDecoder, Encode, ErrorKind, Level, lz4, zstd};

use crate::common::data::noise;
use crate::common::drive::Chunking;

const WHOLE: Chunking = Chunking::WHOLE;
const PIECE: usize = 100_000;
/// The frame has nine parts of just under 512 MiB.
const PARTS: usize = 9;
const PIECES_IN_PART: usize = 5300;

/// A new passage repeated at a new distance, which only a working index finds.
fn piece(index: usize) -> Vec<u8> {
    let period = Rng::with_seed(index as u64).usize(200..400);
    let mut piece = noise(index as u64, period).repeat(PIECE.div_ceil(period));
    piece.truncate(PIECE);
    piece
}

/// Writes the frame while our decoder reads it, and checks that neither memory nor size drifts.
fn frame(encoder: &mut dyn Encode) -> Vec<u8> {
    let (mut decoder, mut wire) = (AnyDecoder::new(), Vec::with_capacity(256 << 20));
    let (mut sizes, mut growths) = (Vec::new(), Vec::new());
    for part in 0..PARTS {
        let start = wire.len();
        let memory = measure(|| {
            for index in part * PIECES_IN_PART..(part + 1) * PIECES_IN_PART {
                let (piece, sent, mut found) =
                    (piece(index), wire.len(), Vec::with_capacity(PIECE));
                // Short and long blocks take turns.
                for message in [&piece[..index % 3000], &piece[index % 3000..]] {
                    WHOLE.encode(encoder, message, &mut wire).unwrap();
                    WHOLE.flush(encoder, &mut wire).unwrap();
                }
                WHOLE.decode(&mut decoder, &wire[sent..], &mut found).unwrap();
                assert!(found == piece, "piece {index}");
            }
        });
        sizes.push(wire.len() - start);
        growths.push(memory.bytes_current);
    }
    let sent = wire.len();
    WHOLE.finish(encoder, &mut wire).unwrap();
    assert_eq!(WHOLE.decode_to_end(&mut decoder, &wire[sent..]), (Vec::new(), Ok(())));
    assert!(sizes.iter().all(|&size| size < sizes[0] * 11 / 10), "{sizes:?}");
    assert!(growths[1..].iter().sum::<i64>() < 256 << 10, "{growths:?}");
    wire
}

fn assert_reads_all_pieces(mut reference: impl Read) {
    let mut found = vec![0; PIECE];
    for index in 0..PARTS * PIECES_IN_PART {
        reference.read_exact(&mut found).unwrap();
        assert!(found == piece(index), "piece {index}");
    }
    assert_eq!(reference.read(&mut found).unwrap(), 0);
}

#[test]
#[ignore = "takes minutes"]
fn zstd_frames_pass_four_gibibytes() {
    for (level, long_distance) in
        [(1, false), (3, false), (6, false), (10, false), (13, false), (1, true)]
    {
        let builder = zstd::Encoder::builder().level(Level::Precise(level)).checksum(true);
        let wire = frame(&mut builder.long_distance(long_distance).build().unwrap());
        assert_reads_all_pieces(::zstd::Decoder::new(&wire[..]).unwrap());
        println!("zstd level {level}, long distance {long_distance}: {} bytes", wire.len());
    }
}

#[test]
#[ignore = "takes minutes"]
fn lz4_frames_pass_four_gibibytes() {
    for level in [1, 4] {
        let builder = lz4::Encoder::builder().level(Level::Precise(level)).checksum(true);
        let wire = frame(&mut builder.build().unwrap());
        assert_reads_all_pieces(::lz4::Decoder::new(&wire[..]).unwrap());
        println!("LZ4 level {level}: {} bytes", wire.len());
    }
}

#[test]
#[ignore = "needs 2 GiB of memory"]
fn a_one_shot_call_stops_at_one_gibibyte() {
    let (wire, mut content) = (zstd::compress(&vec![0; 16 << 20], Level::Fastest), Vec::new());
    let mut decoder = zstd::Decoder::new();
    let error = decoder.decompress_into(&wire.repeat(1000), &mut content).unwrap_err();
    assert_eq!((error.kind(), content.len()), (ErrorKind::OutputTooLarge, 1 << 30));
}
