//! libzstd, as an oracle for input that may expand without bound.

use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};
use zwire::zstd::{Decoder, Dictionary};

use crate::decoding::Agreement::Exact;
use crate::decoding::{self, MAX_WINDOW_LOG};

/// Invalid frames that libzstd lets pass, by our error's words.
const STRICTER: [&str; 5] = [
    "a Huffman tree is deeper than 11 bits",
    // Its fast path for four streams does not check how they end.
    "a Huffman stream does not end with its last literal",
    "a Huffman stream has no end marker",
    "a match reaches beyond the window",
    // A compressed block of no bytes.
    "its literals header is cut short",
];

/// The content of every frame in `wire`, if that is at most about 4 MiB.
pub fn decode(wire: &[u8], dictionary: &[u8]) -> Result<Vec<u8>, String> {
    let name = |code: usize| zstd_safe::get_error_name(code).to_owned();
    let mut context = DCtx::create();
    context.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG)).map_err(name)?;
    context.load_dictionary(dictionary).map_err(name)?;
    let (mut content, mut position) = (Vec::new(), 0);
    while content.len() <= 4 << 20 {
        content.reserve(4096);
        let before = (position, content.len());
        // Given a whole frame at once, libzstd takes a path with fewer checks.
        let mut input = InBuffer::around(&wire[position..wire.len().min(position + 8)]);
        let mut output = OutBuffer::around_pos(&mut content, before.1);
        let wanted = context.decompress_stream(&mut output, &mut input).map_err(name)?;
        position += input.pos();
        if wanted == 0 && position == wire.len() {
            return Ok(content);
        } else if (position, content.len()) == before {
            return Err("the input ends inside a frame".to_owned());
        }
    }
    Err("the content is too long".to_owned())
}

/// Decodes `input` in [every way](decoding::every_way), in one call, and with libzstd.
pub fn check_decoder(dictionary: &Dictionary, input: &[u8]) {
    let builder = Decoder::builder().limits(decoding::limits()).dictionary(dictionary.clone());
    let (wire, ours) = decoding::every_way(builder.clone().build(), input, Exact);
    decoding::assert_appends(&ours, Exact, |output| builder.build().decompress_into(wire, output));
    if !decoding::is_over_limit(&ours) {
        decoding::assert_matches_reference(&ours, decode(wire, dictionary.as_bytes()), &STRICTER);
    }
}
