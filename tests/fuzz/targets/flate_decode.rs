//! The gzip, zlib and DEFLATE decoders against flate2. Input: a format, the choices, then frames.

#![no_main]

use std::io::Read;

use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};
use zwire::{Decode, deflate, gzip, zlib};
use zwire_fuzz::decoding::{self, Agreement};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&format, input)) = input.split_first() else { return };
    let limits = decoding::limits();
    let decoder: Box<dyn Decode> = match format % 4 {
        0 => Box::new(gzip::Decoder::builder().limits(limits).build()),
        1 => Box::new(zlib::Decoder::builder().limits(limits).build()),
        2 => Box::new(deflate::Decoder::builder().limits(limits).build()),
        _ => Box::new(zlib::Decoder::builder().limits(limits).accept_raw(true).build()),
    };
    let (mut wire, (ours, ending)) = decoding::every_way(decoder, input, Agreement::UpToTheFault);
    if ending.is_err() {
        return;
    }
    // The two differ on which incomplete codes they refuse, and flate2 also refuses a name of over
    // 64 KiB. So only the content of frames that both accept is compared.
    let mut theirs = Vec::new();
    while let Some(first_byte) = wire.first() {
        let outcome = match (format % 4, first_byte & 0x8f) {
            (0, _) => GzDecoder::new(&mut wire).read_to_end(&mut theirs),
            (1, _) | (3, 8) => ZlibDecoder::new(&mut wire).read_to_end(&mut theirs),
            _ => DeflateDecoder::new(&mut wire).read_to_end(&mut theirs),
        };
        if outcome.is_err() {
            return;
        }
    }
    assert!(ours == theirs, "the reference has other content");
});
