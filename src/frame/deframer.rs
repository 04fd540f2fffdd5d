//! What the decoders of both formats do alike: find frames, apply the rules to them, and hand
//! their content out. It can stop at any byte.

use alloc::format;
use alloc::vec::Vec;

use bytes::BufMut;

use super::skippable::{self, Payload};
use super::{Declared, DecodeBlocks, Keep, Magic, Rules, Step, Stream};
use crate::contract::{Work, cost};
use crate::memory::Packer;
use crate::{Decode, Error, ErrorKind, Limits, Result, Status};

#[derive(Default)]
pub(crate) struct Deframer<F> {
    pub(crate) format: F,
    stage: Stage,
    stream: Stream,
}

/// What comes next, once the window's content is handed out.
#[derive(Default)]
enum Stage {
    #[default]
    FrameStart,
    Skipping(Payload),
    Blocks,
    FrameEnd,
    Failed(Error),
}

enum Header {
    Frame(Declared),
    Skippable(skippable::Header),
}

impl<F: DecodeBlocks> Deframer<F> {
    pub(crate) fn new(format: F, rules: Rules) -> Self {
        Self { format, stage: Stage::FrameStart, stream: Stream { rules, ..Stream::default() } }
    }

    pub(crate) fn into_parts(mut self) -> (F, Rules) {
        self.reset();
        (self.format, self.stream.rules)
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.stream.rules
    }

    pub(crate) fn rules_mut(&mut self) -> &mut Rules {
        &mut self.stream.rules
    }

    /// Resets, then appends the content of every frame in `input` to `output`.
    #[inline(always)]
    pub(crate) fn decompress_into(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<()> {
        if self.stream.input_end > 0 || !matches!(self.stage, Stage::FrameStart) {
            self.reset();
        }
        let start = output.len();
        if self.format.decode_whole(input, &self.stream.rules, output) == Some(input.len()) {
            return Ok(());
        }
        output.truncate(start);
        self.decompress_by_steps(input, output)
    }

    /// `output` serves as the window, so nothing waits and nothing yields.
    #[inline(never)]
    fn decompress_by_steps(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<()> {
        self.reset();
        let ring = self.stream.window.borrow_output(output);
        let outcome = self.read_all(input).map_err(|error| self.with_hint(error));
        self.stream.window.return_output(output, ring);
        self.reset();
        outcome
    }

    /// Resets, then writes the content of every frame in `input` to the start of `output`.
    pub(crate) fn decompress_to_slice(
        &mut self,
        mut input: &[u8],
        output: &mut [u8],
    ) -> Result<usize> {
        self.reset();
        let (size, mut room) = (output.len(), output);
        let outcome = loop {
            match self.decode(&mut input, &mut room) {
                Ok(Status::Yielded | Status::Done) => {}
                Ok(Status::NeedsInput) => break self.finish(),
                Ok(Status::NeedsOutput) => {
                    break Err(Error::no_room(size).with_offset(self.stream.header_offset));
                }
                Err(error) => break Err(error),
            }
        };
        self.reset();
        outcome.map(|()| size - room.len())
    }

    /// Packs the window with `packer`, and frees the rest.
    pub(crate) fn hibernate_with(&mut self, packer: &'static Packer) -> Status {
        self.release(Keep::Descriptions);
        let Stream { window, work, .. } = &mut self.stream;
        if window.is_empty() {
            window.shrink();
        } else if !window.sleep(packer, work) {
            return Status::Yielded;
        }
        Status::Done
    }

    #[inline(always)]
    fn read_all(&mut self, mut input: &[u8]) -> Result<()> {
        self.stream.input_end = input.len() as u64;
        loop {
            self.step(&mut input)?;
            if matches!(self.stage, Stage::FrameEnd) {
                self.stage = Stage::FrameStart;
            }
            if input.is_empty() && !self.is_busy() {
                return self.check_end();
            }
        }
    }

    /// Takes a frame's header, one block, or what there is of them from `input`.
    #[inline(always)]
    fn step(&mut self, input: &mut &[u8]) -> Result<()> {
        match &mut self.stage {
            Stage::FrameStart => {
                if !self.whole_frame(input) {
                    self.frame_start(input)?;
                }
            }
            Stage::Skipping(payload) => {
                if payload.take(input, &self.stream.rules.skippable, &mut self.stream.work) {
                    self.stage = Stage::FrameStart;
                }
            }
            Stage::Blocks => match self.format.step(input, &mut self.stream)? {
                Step::Open => {}
                Step::Ended => self.stage = Stage::FrameEnd,
                Step::Superseded => self.next_frame(input)?,
            },
            Stage::FrameEnd | Stage::Failed(_) => {}
        }
        Ok(())
    }

    /// Tries the straight pass, into the ring.
    #[inline(always)]
    fn whole_frame(&mut self, input: &mut &[u8]) -> bool {
        let Stream { window, work, rules, stash, .. } = &mut self.stream;
        if stash.len() > 0 || window.is_lent() {
            return false;
        }
        let decode = |output: &mut Vec<u8>| self.format.decode_whole(input, rules, output);
        let Some(size) = window.fill_frame(decode) else { return false };
        *input = &input[size..];
        rules.counted += window.unsent_size() as u64;
        work.spend(cost::whole_frame(size, window.unsent_size()));
        self.format.abandon();
        self.stage = Stage::FrameEnd;
        true
    }

    /// The format may have given back a whole magic number, so this cannot wait for more input.
    #[cold]
    fn next_frame(&mut self, input: &mut &[u8]) -> Result<()> {
        self.stage = Stage::FrameStart;
        self.frame_start(input)
    }

    #[inline(always)]
    fn frame_start(&mut self, input: &mut &[u8]) -> Result<()> {
        let Self { format, stream, stage } = self;
        let offset = stream.field_offset(input);
        stream.header_offset = offset;
        let (magics, expected) = format.expected();
        let header = stream.stash.parse(
            input,
            #[inline(always)]
            |bytes| {
                Ok(match Magic::recognise(bytes, magics, expected, offset)? {
                    None => None,
                    Some(Magic::Skippable) => skippable::Header::read(bytes)
                        .map(|(header, size)| (Header::Skippable(header), size)),
                    Some(magic) => {
                        format.select(magic, &mut stream.rules);
                        let header = format.read_header(magic, bytes, offset)?;
                        header.map(|(frame, size)| (Header::Frame(frame), size))
                    }
                })
            },
        )?;
        match header {
            None => {}
            Some(Header::Frame(frame)) => {
                let rules = &stream.rules;
                let size = rules.limits.check_window(frame.window_size, frame.format, offset)?;
                let dictionary =
                    rules.choose_dictionary(frame.dictionary_id, frame.format, offset)?;
                stream.window.begin_frame(size);
                (stream.frame, stream.produced) = (frame, 0);
                format.begin(dictionary);
                *stage = Stage::Blocks;
            }
            Some(Header::Skippable(header)) => {
                let mut payload = Payload::new(header, &stream.rules.skippable, offset)?;
                if !payload.take(input, &stream.rules.skippable, &mut stream.work) {
                    *stage = Stage::Skipping(payload);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn is_busy(&self) -> bool {
        matches!(self.stage, Stage::Blocks) && self.format.is_busy()
    }

    /// The loop of [`decode`](Decode::decode).
    #[inline(always)]
    fn run(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            let Stream { window, work, .. } = &mut self.stream;
            if window.has_unsent() {
                if !window.wake(work) {
                    return Ok(Status::Yielded);
                } else if !window.drain(output) {
                    return Ok(Status::NeedsOutput);
                }
            }
            match &self.stage {
                Stage::Failed(error) => return Err(error.clone()),
                Stage::FrameEnd => {
                    self.stage = Stage::FrameStart;
                    return Ok(Status::Done);
                }
                _ if input.is_empty() && !self.is_busy() => return Ok(Status::NeedsInput),
                _ => {}
            }
            let Stream { window, work, .. } = &mut self.stream;
            let needs_window = matches!(self.stage, Stage::Blocks);
            if work.should_yield() || (needs_window && !window.make_ready(work)) {
                return Ok(Status::Yielded);
            }
            work.spend(cost::STEP);
            if let Err(error) = self.step(input) {
                self.fail(error);
            }
        }
    }

    /// Fails if the input may not end here.
    #[inline(always)]
    fn check_end(&self) -> Result<()> {
        let place = match &self.stage {
            _ if self.stream.input_end == 0 => Some("before any frame"),
            Stage::FrameStart if self.stream.is_inside_field() => Some("inside a frame header"),
            Stage::Skipping(_) => Some("inside a skippable frame"),
            Stage::Blocks => self.format.cut(&self.stream),
            Stage::FrameStart | Stage::FrameEnd | Stage::Failed(_) => None,
        };
        place.map_or(Ok(()), |place| Err(Error::truncated(self.stream.input_end, place)))
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        self.stage = Stage::Failed(self.with_hint(error));
        self.format.abandon();
    }

    #[cold]
    fn with_hint(&self, error: Error) -> Error {
        use ErrorKind::{Corrupt, Truncated, UnknownFormat};
        match (error.kind(), self.format.hint()) {
            (Corrupt | Truncated | UnknownFormat, Some(hint)) => error.with_hint(hint),
            _ => error,
        }
    }

    /// Frees the format's memory, and forgets history that nothing can refer to.
    fn release(&mut self, keep: Keep) {
        let is_open = matches!(self.stage, Stage::Blocks);
        self.format.release(if is_open { keep } else { Keep::Nothing });
        if !(is_open && self.format.needs_history()) {
            self.stream.window.forget();
        }
    }
}

impl<F: DecodeBlocks> Decode for Deframer<F> {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.stream.input_end += input.len() as u64;
        let outcome = self.run(input, output);
        self.stream.input_end -= input.len() as u64;
        outcome
    }

    fn finish(&mut self) -> Result<()> {
        if !matches!(self.stage, Stage::Failed(_))
            && let Err(error) = self.check_end()
        {
            self.fail(error);
        }
        match (&self.stage, self.stream.window.unsent_size()) {
            (Stage::Failed(error), _) => Err(error.clone()),
            (_, 0) => Ok(()),
            (_, count) => {
                let message = format!(
                    "`finish` was called with {count} bytes of content undelivered: call `decode` \
                     until it needs input"
                );
                Err(Error::new(ErrorKind::Misuse, message))
            }
        }
    }

    #[inline]
    fn reset(&mut self) {
        self.stage = Stage::FrameStart;
        self.format.abandon();
        if let Some(rules) = self.format.other_rules() {
            rules.counted = 0;
        }
        let stream = &mut self.stream;
        (stream.input_end, stream.rules.counted, stream.work) = (0, 0, Work::default());
        stream.stash.clear();
        stream.window.clear();
    }

    fn shrink(&mut self) {
        self.release(Keep::Tables);
        self.stream.window.shrink();
    }

    fn is_between_frames(&self) -> bool {
        matches!(self.stage, Stage::FrameStart | Stage::Skipping(_) | Stage::FrameEnd)
            && !self.stream.window.has_unsent()
    }

    fn at_flush_point(&self) -> bool {
        let is_between = match self.stage {
            Stage::FrameStart | Stage::FrameEnd => true,
            Stage::Blocks => self.format.is_between_blocks(),
            Stage::Skipping(_) | Stage::Failed(_) => false,
        };
        is_between && !self.stream.is_inside_field() && !self.stream.window.has_unsent()
    }

    fn default_limits(&mut self, limits: Limits) {
        for rules in [Some(&mut self.stream.rules), self.format.other_rules()].into_iter().flatten()
        {
            rules.limits = rules.limits.or(limits);
        }
    }
}
