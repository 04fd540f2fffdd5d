//! The Brotli decoder against the bare codec, which gets all input and room at once. Input: the
//! choices, then streams.

#![no_main]

use brotli::enc::StandardAlloc;
use brotli::{BrotliDecompressStream, BrotliResult, BrotliState};
use zwire_fuzz::decoding::{self, Agreement};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut decoder = zwire::brotli::Decoder::builder().limits(decoding::limits()).build();
    let once = |output: &mut Vec<u8>| {
        decoder.decompress_into(input.get(decoding::CHOICES..).unwrap_or_default(), output)
    };
    let streaming = zwire::brotli::Decoder::builder().limits(decoding::limits()).build();
    let (wire, ours) = decoding::every_way(streaming, input, Agreement::UpToTheFault);
    decoding::assert_appends(&ours, Agreement::Exact, once);
    if !decoding::is_over_limit(&ours) {
        decoding::assert_matches_reference(&ours, bare_decode(wire, ours.0.len()), &[]);
    }
});

fn bare_decode(wire: &[u8], room: usize) -> Result<Vec<u8>, String> {
    let (mut content, mut taken, mut written) = (vec![0; room + 1], 0, 0);
    loop {
        let alloc = StandardAlloc::default;
        let verdict = BrotliDecompressStream(
            &mut (wire.len() - taken),
            &mut taken,
            wire,
            &mut (content.len() - written),
            &mut written,
            &mut content,
            &mut 0,
            &mut BrotliState::new_strict(alloc(), alloc(), alloc()),
        );
        match verdict {
            BrotliResult::ResultSuccess if taken == wire.len() => {
                return Ok(content[..written].into());
            }
            BrotliResult::ResultSuccess => {}
            other => return Err(format!("{other:?}")),
        }
    }
}
