//! libzstd, as an oracle.

use std::io::{self, Read, Write};

/// The content of every frame in `wire`.
pub fn decode(wire: &[u8], dictionary: &[u8]) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    decode_into(wire, dictionary, &mut content).map(|()| content)
}

/// Leaves what was decoded before an error in `content`.
pub fn decode_into(wire: &[u8], dictionary: &[u8], content: &mut Vec<u8>) -> io::Result<()> {
    // A small buffer keeps libzstd on its streaming path, which keeps only one window.
    let reader = io::BufReader::with_capacity(4096, wire);
    zstd::Decoder::with_dictionary(reader, dictionary)?.read_to_end(content).map(drop)
}

/// One frame with a checksum, flushed after each piece.
pub fn encode(pieces: &[&[u8]], level: i32, window_log: u32, dictionary: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::with_dictionary(Vec::new(), level, dictionary).unwrap();
    encoder.window_log(window_log).unwrap();
    encoder.include_checksum(true).unwrap();
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}
