//! Skippable frames: payloads of your own that zstd and LZ4 decoders pass over.
//!
//! A decoder stops at the end of each ordinary frame, so [`read`] can take over from there. With a
//! [`Policy`], the decoder itself refuses these frames or hands them over.
//!
//! ```
//! use zwire::{Level, Limits, skippable, zstd};
//!
//! let mut wire = Vec::new();
//! skippable::write(0, b"schema 7", &mut wire)?;
//! wire.extend(zstd::compress(b"content", Level::Default));
//!
//! assert_eq!(zstd::decompress(&wire, Limits::default())?, b"content");
//! assert_eq!(skippable::read(&mut &wire[..])?.payload, b"schema 7");
//! # Ok::<(), zwire::Error>(())
//! ```

use alloc::boxed::Box;
use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::panic::AssertUnwindSafe;

use bytes::BufMut;

use super::magic::Magic;
use crate::contract::{ByteSize, Work, cost};
use crate::memory::{COPY_STEP, Parsed, take_some};
use crate::{Error, ErrorKind, Result};

const HEADER_SIZE: usize = 8;

/// A skippable frame, borrowed from the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Which of the 16 magic numbers the frame has.
    pub variant: u8,
    /// The frame's user data.
    pub payload: &'a [u8],
}

/// What a decoder does with skippable frames.
///
/// They never show in the content, so they can carry a watermark or a tracking ID unseen.
///
/// ```
/// use zwire::skippable::{self, Policy};
/// use zwire::{ErrorKind, zstd};
///
/// let mut wire = Vec::new();
/// skippable::write(0, b"schema 7", &mut wire)?;
///
/// let mut strict = zstd::Decoder::builder().skippable_frames(Policy::refuse()).build();
/// let error = strict.decompress_into(&wire, &mut Vec::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::SkippableRefused);
///
/// let (sender, notes) = std::sync::mpsc::channel();
/// let policy = Policy::deliver(1024, move |frame| _ = sender.send(frame.payload.to_vec()));
/// let mut curious = zstd::Decoder::builder().skippable_frames(policy).build();
/// curious.decompress_into(&wire, &mut Vec::new())?;
/// assert_eq!(notes.try_recv().unwrap(), b"schema 7");
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Policy(Action);

#[derive(Clone, Default)]
enum Action {
    #[default]
    Pass,
    Refuse,
    Deliver {
        max_size: u64,
        handler: Arc<AssertUnwindSafe<Box<Handler>>>,
    },
}

type Handler = dyn Fn(Frame<'_>) + Send + Sync;

impl Policy {
    /// Passes over them, at any size and without holding them. This is the default.
    pub fn pass() -> Self {
        Self(Action::Pass)
    }

    /// Fails at the first, with [`SkippableRefused`](ErrorKind::SkippableRefused).
    pub fn refuse() -> Self {
        Self(Action::Refuse)
    }

    /// Calls `handler` with each whole frame, after the content before it has come out. A payload
    /// of more than `max_size` bytes is [`SkippableRefused`](ErrorKind::SkippableRefused).
    pub fn deliver(max_size: u64, handler: impl Fn(Frame<'_>) + Send + Sync + 'static) -> Self {
        Self(Action::Deliver { max_size, handler: Arc::new(AssertUnwindSafe(Box::new(handler))) })
    }

    /// This policy, or `other` if this is the default.
    pub(crate) fn or(self, other: &Self) -> Self {
        if matches!(self.0, Action::Pass) { other.clone() } else { self }
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Action::Pass => f.write_str("Pass"),
            Action::Refuse => f.write_str("Refuse"),
            Action::Deliver { max_size, .. } => write!(f, "Deliver({max_size})"),
        }
    }
}

/// Writes one skippable frame.
///
/// # Errors
/// `Misuse`, with nothing written, for a `variant` above 15, a payload of 4 GiB or more, or an
/// output without room for the payload and eight more bytes.
pub fn write(variant: u8, payload: &[u8], output: &mut dyn BufMut) -> Result<()> {
    let misuse = |message: &str| Err(Error::new(ErrorKind::Misuse, message));
    let Ok(size) = u32::try_from(payload.len()) else {
        return misuse("a skippable frame's payload must be under 4 GiB");
    };
    if variant > 15 {
        return misuse("a skippable frame's variant must be 0 to 15");
    }
    if output.remaining_mut() < HEADER_SIZE + payload.len() {
        return misuse("the output has no room for the whole skippable frame");
    }
    output.put_slice(&header(variant, size));
    output.put_slice(payload);
    Ok(())
}

/// Takes the skippable frame at the front of `input`.
///
/// # Errors
/// `UnknownFormat` if something else is there, and `Truncated` if the frame is not all there.
/// `input` is then unchanged.
pub fn read<'a>(input: &mut &'a [u8]) -> Result<Frame<'a>> {
    Magic::recognise(input, &[Magic::Skippable], "a skippable frame", 0)?;
    let split = Header::read(input)
        .and_then(|(header, start)| input[start..].split_at_checked(header.size as usize));
    let (payload, rest) =
        split.ok_or_else(|| Error::truncated(input.len() as u64, "inside a skippable frame"))?;
    let variant = input[0] & 0x0F;
    *input = rest;
    Ok(Frame { variant, payload })
}

pub(crate) fn header(variant: u8, size: u32) -> [u8; HEADER_SIZE] {
    let magic = u32::from_le_bytes(Magic::Skippable.bytes()) | u32::from(variant);
    (u64::from(magic) | u64::from(size) << 32).to_le_bytes()
}

#[derive(Clone, Copy)]
pub(crate) struct Header {
    variant: u8,
    pub size: u32,
}

impl Header {
    /// Reads the frame whose magic number starts `bytes`.
    pub(crate) fn read(bytes: &[u8]) -> Parsed<Self> {
        let size = u32::from_le_bytes(*bytes.get(Magic::SIZE..)?.first_chunk()?);
        Some((Self { variant: bytes[0] & 0x0F, size }, HEADER_SIZE))
    }
}

/// The payload that a decoder is reading.
pub(super) struct Payload {
    variant: u8,
    remaining: u32,
    /// What has come, if it is to be handed over. It grows with the bytes, not with the claim.
    held: Vec<u8>,
}

impl Payload {
    /// Admits the frame at input byte `offset`.
    pub(super) fn new(header: Header, policy: &Policy, offset: u64) -> Result<Self> {
        let refusal = |cause: fmt::Arguments<'_>| {
            let message =
                format!("skippable frame at byte {offset} {cause} (see skippable::Policy)");
            Error::new(ErrorKind::SkippableRefused, message).with_offset(offset)
        };
        match policy.0 {
            Action::Refuse => Err(refusal(format_args!("is refused"))),
            Action::Deliver { max_size, .. } if u64::from(header.size) > max_size => {
                let (size, limit) = (ByteSize(header.size.into()), ByteSize(max_size));
                Err(refusal(format_args!("has {size}, but the limit is {limit}"))
                    .with_limit(max_size))
            }
            _ => Ok(Self { variant: header.variant, remaining: header.size, held: Vec::new() }),
        }
    }

    /// Takes more of the payload, and returns whether that was the last of it.
    pub(super) fn take(&mut self, input: &mut &[u8], policy: &Policy, work: &mut Work) -> bool {
        let Action::Deliver { handler, .. } = &policy.0 else {
            self.remaining -= take_some(input, self.remaining.into()).len() as u32;
            return self.remaining == 0;
        };
        let bytes = take_some(input, u64::from(self.remaining).min(COPY_STEP as u64));
        self.remaining -= bytes.len() as u32;
        self.held.extend_from_slice(bytes);
        work.spend(cost::touch(bytes.len()));
        if self.remaining == 0 {
            handler(Frame { variant: self.variant, payload: &self.held });
            work.spend(cost::CALLBACK);
        }
        self.remaining == 0
    }
}
