//! One-shot calls into a caller's slice.

use std::io::Read;

use zwire::{ErrorKind, Level, Limits};

use crate::common::data::{noise, text};
use crate::{lz4_frame, zstd_frame};

#[test]
fn the_bound_holds_noise_under_the_dearest_options() {
    let mut zstd = zwire::zstd::Encoder::builder().window_log(10).checksum(true).build().unwrap();
    let checked = zwire::lz4::Encoder::builder().checksum(true).block_checksums(true);
    let (mut checked, mut legacy) =
        (checked.build().unwrap(), zwire::lz4::Encoder::builder().legacy(true).build().unwrap());
    for size in [0, 1, 15, 270, 1024, 65_536, 300_000] {
        let content = noise(1, size);
        let mut room = vec![0; zwire::zstd::compress_bound(size)];
        let end = zstd.compress_to_slice(&content, &mut room).unwrap();
        assert!(zstd::decode_all(&room[..end]).unwrap() == content);

        let (mut room, mut decoded) = (vec![0; zwire::lz4::compress_bound(size)], Vec::new());
        let end = checked.compress_to_slice(&content, &mut room).unwrap();
        lz4::Decoder::new(&room[..end]).unwrap().read_to_end(&mut decoded).unwrap();
        assert!(decoded == content);
        legacy.compress_to_slice(&content, &mut room).unwrap();
    }
}

#[test]
fn a_slice_that_fits_exactly_is_enough_and_one_byte_less_is_an_error() {
    type Call<'a> = &'a dyn Fn(&mut [u8]) -> zwire::Result<usize>;
    let (content, level, limits) = (text(2, 200_000), Level::Default, Limits::default());
    let (zstd, lz4) = (zstd_frame(&content), lz4_frame(&content));
    let calls: [(Call<'_>, Vec<u8>); 4] = [
        (&|room| zwire::zstd::decompress_to_slice(&zstd, room, limits), content.clone()),
        (&|room| zwire::lz4::decompress_to_slice(&lz4, room, limits), content.clone()),
        (
            &|room| zwire::zstd::compress_to_slice(&content, room, level),
            zwire::zstd::compress(&content, level),
        ),
        (
            &|room| zwire::lz4::compress_to_slice(&content, room, level),
            zwire::lz4::compress(&content, level),
        ),
    ];
    for (call, expected) in calls {
        let mut room = vec![0; expected.len()];
        assert_eq!(call(&mut room), Ok(expected.len()));
        assert!(room == expected);
        let error = call(&mut room[1..]).unwrap_err();
        let limit = Some(expected.len() as u64 - 1);
        assert_eq!((error.kind(), error.limit()), (ErrorKind::OutputTooLarge, limit));
    }
}
