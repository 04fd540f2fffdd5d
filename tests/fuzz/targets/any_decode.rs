//! `AnyDecoder` against each format's own decoder. Input: the choices, then frames.

#![no_main]

use zwire::{AnyDecoder, Decode, Status, lz4, skippable, zstd};
use zwire_fuzz::decoding::{self, Agreement};
use zwire_fuzz::liblz4::LEGACY_MAGIC;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let decoder = AnyDecoder::with_limits(decoding::limits());
    let (wire, ours) = decoding::every_way(decoder, input, Agreement::UpToTheFault);
    if decoding::is_over_limit(&ours) {
        return;
    }
    // A legacy frame has no end at which another decoder could take over, unless all is LZ4.
    if wire.array_windows().any(|word| *word == LEGACY_MAGIC) {
        if let Ok(content) = lz4::decompress(wire, decoding::limits()) {
            assert!(ours == (content, Ok(())), "{:?}", ours.1);
        }
    } else {
        assert!(ours.1.is_ok().then_some(ours.0) == frame_by_frame(wire), "{:?}", ours.1);
    }
});

fn frame_by_frame(mut wire: &[u8]) -> Option<Vec<u8>> {
    let mut content = Vec::new();
    loop {
        if skippable::read(&mut wire).is_err() {
            let mut decoder: Box<dyn Decode> = match zstd::FrameHeader::parse(wire) {
                Ok(_) => Box::new(zstd::Decoder::new()),
                Err(_) => Box::new(lz4::Decoder::new()),
            };
            loop {
                match decoder.decode(&mut wire, &mut content).ok()? {
                    Status::Done => break,
                    Status::NeedsInput => return None,
                    Status::NeedsOutput | Status::Yielded => {}
                }
            }
        }
        if wire.is_empty() {
            return Some(content);
        }
    }
}
