//! Runs an `Encode` or a `Decode` by hand, in pieces of a chosen size.

use bytes::BufMut;
use zwire::{Decode, Encode, Result, Status};

/// The most bytes that one call may take and give.
#[derive(Clone, Copy, Debug)]
pub struct Chunking {
    pub input: usize,
    pub output: usize,
}

impl Chunking {
    pub const WHOLE: Self = Self::new(usize::MAX, usize::MAX);
    pub const BYTES: Self = Self::new(1, 1);
    pub const ODD: Self = Self::new(1021, 337);

    pub const fn new(input: usize, output: usize) -> Self {
        Self { input, output }
    }

    pub fn random(rng: &mut fastrand::Rng) -> Self {
        let mut size = || super::data::any_size(rng, 300_000) + 1;
        Self::new(size(), size())
    }

    /// Repeats `call` until it returns `goal`.
    fn until(
        self,
        goal: Status,
        output: &mut Vec<u8>,
        mut call: impl FnMut(&mut dyn BufMut) -> Result<Status>,
    ) -> Result<()> {
        loop {
            let mut room = (&mut *output).limit(self.output);
            match call(&mut room)? {
                status if status == goal => return Ok(()),
                Status::NeedsOutput => assert_eq!(room.remaining_mut(), 0, "room was left"),
                Status::NeedsInput => panic!("asked for input while flushing or finishing"),
                Status::Yielded | Status::Done => {}
            }
        }
    }

    pub fn encode(self, encoder: &mut dyn Encode, input: &[u8], wire: &mut Vec<u8>) -> Result<()> {
        for mut piece in input.chunks(self.input) {
            self.until(Status::NeedsInput, wire, |room| encoder.encode(&mut piece, room))?;
            assert!(piece.is_empty(), "asked for input with some left");
        }
        Ok(())
    }

    pub fn flush(self, encoder: &mut dyn Encode, wire: &mut Vec<u8>) -> Result<()> {
        self.until(Status::Done, wire, |room| encoder.flush(room))
    }

    pub fn finish(self, encoder: &mut dyn Encode, wire: &mut Vec<u8>) -> Result<()> {
        self.until(Status::Done, wire, |room| encoder.finish(room))
    }

    /// One frame that holds `input`.
    pub fn frame(self, encoder: &mut dyn Encode, input: &[u8]) -> Vec<u8> {
        let mut wire = Vec::new();
        self.encode(encoder, input, &mut wire).unwrap();
        self.finish(encoder, &mut wire).unwrap();
        wire
    }

    /// Feeds `wire` without declaring its end.
    pub fn decode(
        self,
        decoder: &mut dyn Decode,
        wire: &[u8],
        content: &mut Vec<u8>,
    ) -> Result<()> {
        for mut piece in wire.chunks(self.input) {
            self.until(Status::NeedsInput, content, |room| decoder.decode(&mut piece, room))?;
            assert!(piece.is_empty(), "asked for input with some left");
        }
        Ok(())
    }

    /// All content that comes out of `wire`, and how the stream ended.
    pub fn decode_to_end(self, decoder: &mut dyn Decode, wire: &[u8]) -> (Vec<u8>, Result<()>) {
        let mut content = Vec::new();
        let outcome = self.decode(decoder, wire, &mut content);
        (content, outcome.and_then(|()| decoder.finish()))
    }
}
