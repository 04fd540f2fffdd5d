//! Codecs that are shrunk or put to sleep before their calls, and so between any two yields.

use bytes::BufMut;
use zwire::{Decode, Encode, Result, Status};

pub struct Shrinking<C>(pub C);

impl<E: Encode> Encode for Shrinking<E> {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.0.shrink();
        self.0.encode(input, output)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.0.shrink();
        self.0.flush(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.0.shrink();
        self.0.finish(output)
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}

impl<D: Decode> Decode for Shrinking<D> {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.0.shrink();
        self.0.decode(input, output)
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}

/// A codec that is put to sleep before some calls, wholly or for one slice of work.
pub struct Hibernating<C> {
    pub codec: C,
    rng: fastrand::Rng,
    /// One call in this many is preceded by a sleep.
    rarity: u32,
}

impl<C> Hibernating<C> {
    pub fn always(codec: C) -> Self {
        Self::sometimes(codec, 0, 1)
    }

    pub fn sometimes(codec: C, seed: u64, rarity: u32) -> Self {
        Self { codec, rng: fastrand::Rng::with_seed(seed), rarity }
    }

    fn drowse(&mut self, hibernate: fn(&mut C) -> Status) -> &mut C {
        if self.rng.u32(..self.rarity) == 0 {
            let is_patient = self.rng.u8(..4) > 0;
            while hibernate(&mut self.codec) == Status::Yielded && is_patient {}
        }
        &mut self.codec
    }
}

impl<E: Encode> Encode for Hibernating<E> {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.drowse(E::hibernate).encode(input, output)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.drowse(E::hibernate).flush(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.drowse(E::hibernate).finish(output)
    }

    fn reset(&mut self) {
        self.drowse(E::hibernate).reset();
    }
}

impl<D: Decode> Decode for Hibernating<D> {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.drowse(D::hibernate).decode(input, output)
    }

    fn finish(&mut self) -> Result<()> {
        self.drowse(D::hibernate).finish()
    }

    fn reset(&mut self) {
        self.drowse(D::hibernate).reset();
    }
}
