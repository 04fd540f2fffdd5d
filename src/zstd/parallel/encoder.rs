//! The contract, over a `Framer` whose blocks are coded later and elsewhere.

use alloc::vec::Vec;
use core::mem;
use core::task::{Context, Poll};

use bytes::BufMut;

use super::Threads;
use super::dispatcher::Dispatcher;
use crate::frame::{EncodeBlocks, Framer};
use crate::zstd::encode::Options;
use crate::zstd::packer::PACKER;
use crate::{Encode, Result, Status};

pub(in crate::zstd) struct ParallelEncoder {
    framer: Framer<Dispatcher>,
    /// Whether `finish` has been called, and not all of that frame is out. The `Framer` may then
    /// count the frame as closed, and would free the jobs if it shrank.
    is_finishing: bool,
}

impl ParallelEncoder {
    pub(in crate::zstd) fn new(options: Options, threads: Threads) -> Self {
        Self { framer: Framer::new((options, threads)), is_finishing: false }
    }

    pub(in crate::zstd) fn options(&self) -> &(Options, Threads) {
        &self.framer.options
    }

    pub(in crate::zstd) fn compress_into(&mut self, mut input: &[u8], output: &mut Vec<u8>) {
        self.reset();
        let mut run = || -> Result<()> {
            self.set_content_size(input.len() as u64)?;
            while self.encode(&mut input, output)? != Status::NeedsInput {}
            while self.finish(output)? != Status::Done {}
            Ok(())
        };
        run().expect("the promise of size is kept");
        self.reset();
    }

    /// Hands out the jobs that are done. `Some` says why the call must return.
    fn hand_out(&mut self, output: &mut dyn BufMut) -> Result<Option<Status>> {
        let dispatcher = &mut self.framer.frame;
        dispatcher.crew.check()?;
        loop {
            match dispatcher.outputs.drain(output) {
                None if dispatcher.collect() => {}
                status => return Ok(status),
            }
        }
    }

    /// Hands out every job, until `Done`.
    fn hand_out_all(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        Ok(self.hand_out(output)?.unwrap_or_else(|| self.wait_for_all()))
    }

    /// Takes back every job, until `Done`.
    fn collect_all(&mut self) -> Status {
        while self.framer.frame.collect() {}
        self.wait_for_all()
    }

    fn wait_for_all(&mut self) -> Status {
        let crew = &mut self.framer.frame.crew;
        if crew.is_empty() {
            return Status::Done;
        }
        crew.wait();
        Status::Yielded
    }

    /// Makes `call` on the `Framer`, once the jobs that are done are out.
    fn drive(
        &mut self,
        output: &mut dyn BufMut,
        call: impl FnOnce(&mut Framer<Dispatcher>, &mut dyn BufMut) -> Result<Status>,
    ) -> Result<Status> {
        if let Some(status) = self.hand_out(output)? {
            return Ok(status);
        }
        let status = call(&mut self.framer, output)?;
        if mem::take(&mut self.framer.frame.is_blocked) {
            self.framer.frame.crew.wait();
        }
        Ok(status)
    }
}

impl Encode for ParallelEncoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        if self.is_finishing {
            match self.flush(output)? {
                Status::Done => {}
                status => return Ok(status),
            }
        }
        self.drive(output, |framer, output| framer.encode(input, output))
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        match self.drive(output, Framer::flush)? {
            Status::Done => self.framer.frame.flush(),
            status => return Ok(status),
        }
        let status = self.hand_out_all(output)?;
        self.is_finishing &= status != Status::Done;
        Ok(status)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.is_finishing = true;
        match self.drive(output, Framer::finish)? {
            Status::Done => self.flush(output),
            status => Ok(status),
        }
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        self.framer.set_content_size(size)
    }

    fn reset(&mut self) {
        self.framer.reset();
        self.is_finishing = false;
    }

    fn shrink(&mut self) {
        match self.is_finishing {
            true => self.framer.frame.shrink(),
            false => self.framer.shrink(),
        }
    }

    /// Waits for the jobs, whose output is the packed form of their input.
    fn hibernate(&mut self) -> Status {
        let is_done = self.collect_all() == Status::Done
            && (self.is_finishing || self.framer.hibernate_with(&PACKER) == Status::Done)
            && self.collect_all() == Status::Done;
        if !is_done {
            return Status::Yielded;
        }
        self.framer.frame.shrink();
        Status::Done
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.framer.frame.crew.poll(cx)
    }
}
