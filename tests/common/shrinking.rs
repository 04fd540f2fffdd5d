//! A codec that is shrunk before every call, and so between any two yields.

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
