//! Bare LZ4 blocks, as database protocols and file formats carry them.
//!
//! A block has no header, no checksum and no mark at its end. Whatever carries it must give the
//! reader its exact length, and the size of its content or a bound for that. These are the blocks
//! of liblz4's `LZ4_compress_default` and `LZ4_decompress_safe`, which take up to 2 GB.
//!
//! ```
//! use zwire::{Level, lz4};
//!
//! let page = b"id,name\n1,ada\n".repeat(100);
//! let block = lz4::block::compress(&page, Level::Default);
//! assert_eq!(lz4::block::decompress(&block, page.len())?, page);
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! A [`Compressor`] and a [`Decompressor`] take a dictionary, and are worth keeping for many
//! blocks. No call here yields, so give an executor's thread short blocks only.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use bytes::BufMut;

use super::decode::{self, whole};
use super::dictionary::Dictionary;
use super::encode::{BlockEncoder, Options};
use super::format::{WINDOW_SIZE, compressed_bound};
use crate::contract::{Corrupt, Work};
use crate::frame::{Block, BlockEnd};
use crate::memory::{Outbox, OutputWindow};
use crate::{Error, ErrorKind, Level, Result};

/// The most bytes that a block of `size` bytes of content takes, at any level.
pub const fn compress_bound(size: usize) -> usize {
    compressed_bound(size)
}

/// Makes one block of `input`.
pub fn compress(input: &[u8], level: Level) -> Vec<u8> {
    let mut output = Vec::new();
    Compressor::new(level).compress_into(input, &mut output);
    output
}

/// As [`Compressor::compress_to_slice`].
pub fn compress_to_slice(input: &[u8], output: &mut [u8], level: Level) -> Result<usize> {
    Compressor::new(level).compress_to_slice(input, output)
}

/// The content of the block that is all of `input`. See [`Decompressor::decompress_into`].
pub fn decompress(input: &[u8], max_size: usize) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    Decompressor::new().decompress_into(input, &mut output, max_size)?;
    Ok(output)
}

/// As [`Decompressor::decompress_to_slice`].
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize> {
    Decompressor::new().decompress_to_slice(input, output)
}

/// Makes blocks, each of which stands alone. It keeps the memory of its index between them.
///
/// ```
/// use zwire::lz4::{Dictionary, block};
///
/// let dictionary = Dictionary::raw(&b"SELECT name, price FROM products WHERE id = "[..]);
/// let mut compressor = block::Compressor::default().with_dictionary(dictionary.clone());
/// let mut decompressor = block::Decompressor::new().with_dictionary(dictionary);
///
/// let query = b"SELECT name, price FROM products WHERE id = 42 LIMIT 1";
/// let (mut wire, mut content) = ([0; block::compress_bound(100)], [0; 100]);
/// let size = compressor.compress_to_slice(query, &mut wire)?;
/// let size = decompressor.decompress_to_slice(&wire[..size], &mut content)?;
/// assert_eq!(&content[..size], query);
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Default)]
pub struct Compressor {
    options: Options,
    encoder: BlockEncoder,
    outbox: Outbox,
}

impl Compressor {
    /// A compressor with the [levels of frames](super::EncoderBuilder::level). It allocates nothing.
    pub fn new(level: Level) -> Self {
        Self { options: Options { level, ..Options::default() }, ..Self::default() }
    }

    /// Lets every block refer to `dictionary`, which the reader must hold too.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: Dictionary) -> Self {
        self.options.dictionary = Some(dictionary);
        self
    }

    /// Appends one block of `input` to `output`.
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.compress(input, output);
    }

    /// Writes one block of `input` to the start of `output`, and returns its size.
    ///
    /// # Errors
    /// `OutputTooLarge` if the block does not fit. [`compress_bound`] bytes are always enough.
    pub fn compress_to_slice(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        let (size, mut room) = (output.len(), output);
        let fits = self.compress(input, &mut room);
        self.outbox.clear();
        if fits { Ok(size - room.len()) } else { Err(Error::no_room(size)) }
    }

    /// Returns whether the block fits.
    fn compress(&mut self, input: &[u8], output: &mut dyn BufMut) -> bool {
        let Self { options, encoder, outbox } = self;
        let block = Block { bytes: input, origin: 0, start: 0, end: BlockEnd::Last };
        let work = &mut Work::default();
        encoder.begin(options, block, work);
        while !encoder.search(options, block, outbox.buffer(), work) {
            while !encoder.fill(block, outbox.buffer(), work) {}
            if !outbox.drain(output) {
                return false;
            }
        }
        encoder.end(block, outbox.buffer());
        while !encoder.fill(block, outbox.buffer(), work) {}
        outbox.drain(output)
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options { level, dictionary, .. } = &self.options;
        let mut fields = f.debug_struct("Compressor");
        fields.field("level", level).field("dictionary", dictionary).finish_non_exhaustive()
    }
}

/// Reads blocks, each of which stands alone.
///
/// A block has no checksum, so damage or the wrong dictionary may give wrong content and no error.
#[derive(Default)]
pub struct Decompressor {
    dictionary: Option<Dictionary>,
    window: OutputWindow,
}

impl Decompressor {
    /// A decompressor without a dictionary. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets every block refer to `dictionary`.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: Dictionary) -> Self {
        self.dictionary = Some(dictionary);
        self
    }

    /// Appends the content of the block that is all of `input`. Memory grows with the content, so
    /// `max_size` may be generous.
    ///
    /// # Errors
    /// `OutputTooLarge` for more than `max_size` bytes, and `Corrupt` for a bad block, or one that
    /// is cut short. `output` then holds what it held before.
    pub fn decompress_into(
        &mut self,
        input: &[u8],
        output: &mut Vec<u8>,
        max_size: usize,
    ) -> Result<()> {
        let len = output.len();
        if whole::block(input, 0, content(&self.dictionary), max_size, output).is_some() {
            return Ok(());
        }
        output.truncate(len);
        let own = self.window.borrow_output(output);
        let outcome = self.decompress(input, max_size, None);
        self.window.return_output(output, own);
        self.window.clear();
        outcome.map(drop).inspect_err(|_| output.truncate(len))
    }

    /// Writes the content of the block that is all of `input` to the start of `output`, and returns
    /// its size. The rest of `output` is left alone.
    ///
    /// # Errors
    /// `OutputTooLarge` if the content does not fit, and `Corrupt` for a bad block, or one that is
    /// cut short.
    pub fn decompress_to_slice(&mut self, input: &[u8], mut output: &mut [u8]) -> Result<usize> {
        let (dictionary, size) = (content(&self.dictionary), output.len());
        if self.window.fill_frame(|ring| whole::block(input, 0, dictionary, size, ring)).is_some() {
            self.window.drain(&mut output);
            return Ok(size - output.len());
        }
        self.decompress(input, size, Some(&mut output))
    }

    /// Without an `output`, the content stays in the vector that the window has borrowed.
    fn decompress(
        &mut self,
        input: &[u8],
        max_size: usize,
        mut output: Option<&mut dyn BufMut>,
    ) -> Result<usize> {
        let (window, mut rest, mut size) = (&mut self.window, input, 0);
        let dictionary = content(&self.dictionary);
        let corrupt = |Corrupt(cause)| {
            Error::new(ErrorKind::Corrupt, format!("the LZ4 block is corrupt: {cause}"))
        };
        if input.is_empty() {
            return Err(corrupt(Corrupt("it has no bytes")));
        }
        // The limit is checked below, to tell it from corruption.
        let mut block = decode::Block::compressed(input.len(), isize::MAX as usize);
        window.begin_frame(WINDOW_SIZE);
        while block.remaining() > 0 {
            window.begin_block();
            block
                .decode(
                    &mut rest,
                    window,
                    dictionary,
                    (max_size - size) as u64,
                    &mut Work::default(),
                )
                .map_err(corrupt)?;
            size += window.admit().len();
            if size > max_size {
                return Err(Error::no_room(max_size));
            } else if let Some(output) = &mut output {
                window.drain(*output);
            }
        }
        Ok(size)
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").field("dictionary", &self.dictionary).finish_non_exhaustive()
    }
}

fn content(dictionary: &Option<Dictionary>) -> &[u8] {
    dictionary.as_ref().map_or(&[], Dictionary::content)
}
