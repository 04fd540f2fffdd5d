//! liblz4's frame API, as an oracle and as a rival. The `lz4` crate builds the library, but wraps
//! neither dictionaries nor the reuse of a context.

#![allow(dead_code, reason = "the tests and the benchmark each use a part")]

use std::ffi::{CStr, c_void};
use std::ptr;

use lz4::liblz4::{
    LZ4F_VERSION, LZ4F_compressEnd, LZ4F_compressUpdate, LZ4F_createCompressionContext,
    LZ4F_createDecompressionContext, LZ4F_flush, LZ4F_freeCompressionContext,
    LZ4F_freeDecompressionContext, LZ4F_getErrorName, LZ4F_isError, LZ4F_resetDecompressionContext,
    LZ4FCompressOptions, LZ4FCompressionContext, LZ4FDecompressOptions, LZ4FDecompressionContext,
};

/// `LZ4F_preferences_t`. All zeros are the defaults: linked blocks of 64 KiB, and no checksums.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Preferences {
    pub block_size_code: u32,
    pub independent_blocks: u32,
    pub checksum: u32,
    pub frame_type: u32,
    pub content_size: u64,
    pub dictionary_id: u32,
    pub block_checksums: u32,
    pub level: i32,
    pub auto_flush: u32,
    pub reserved: [u32; 4],
}

unsafe extern "C" {
    fn LZ4F_createCDict(bytes: *const u8, size: usize) -> *mut c_void;
    fn LZ4F_freeCDict(dictionary: *mut c_void);
    fn LZ4F_compressBegin_usingCDict(
        context: LZ4FCompressionContext,
        output: *mut u8,
        room: usize,
        dictionary: *const c_void,
        preferences: &Preferences,
    ) -> usize;
    fn LZ4F_compressFrame_usingCDict(
        context: LZ4FCompressionContext,
        output: *mut u8,
        room: usize,
        input: *const u8,
        size: usize,
        dictionary: *const c_void,
        preferences: &Preferences,
    ) -> usize;
    fn LZ4F_decompress_usingDict(
        context: LZ4FDecompressionContext,
        output: *mut u8,
        room: &mut usize,
        input: *const u8,
        size: &mut usize,
        dictionary: *const u8,
        dictionary_size: usize,
        options: &LZ4FDecompressOptions,
    ) -> usize;
}

fn check(code: usize) -> Result<usize, String> {
    // SAFETY: both functions take any code, and the name is a static C string.
    unsafe {
        match LZ4F_isError(code) {
            0 => Ok(code),
            _ => Err(CStr::from_ptr(LZ4F_getErrorName(code)).to_string_lossy().into_owned()),
        }
    }
}

/// Appends what `write` puts into `room` spare bytes, going by the count that it returns.
///
/// # Safety
/// `write` initialises as many bytes as it reports.
unsafe fn append(output: &mut Vec<u8>, room: usize, write: impl FnOnce(*mut u8, usize) -> usize) {
    output.reserve(room);
    let count = check(write(output.spare_capacity_mut().as_mut_ptr().cast(), room)).unwrap();
    // SAFETY: the caller vouches for the count.
    unsafe { output.set_len(output.len() + count) }
}

pub struct Encoder {
    context: LZ4FCompressionContext,
    dictionary: *mut c_void,
    preferences: Preferences,
}

impl Encoder {
    pub fn new(preferences: Preferences, dictionary: &[u8]) -> Self {
        let mut context = LZ4FCompressionContext(ptr::null_mut());
        // SAFETY: the library copies the dictionary's bytes.
        let dictionary = unsafe {
            check(LZ4F_createCompressionContext(&mut context, LZ4F_VERSION)).unwrap();
            match dictionary {
                [] => ptr::null_mut(),
                bytes => LZ4F_createCDict(bytes.as_ptr(), bytes.len()),
            }
        };
        Self { context, dictionary, preferences }
    }

    /// Appends one frame with its size, by the library's fastest way.
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        let preferences = Preferences { content_size: input.len() as u64, ..self.preferences };
        // SAFETY: each pointer comes with its size, and the call returns the bytes written.
        unsafe {
            append(output, input.len() + input.len() / 1000 + 64, |to, room| {
                let (context, shared, from) = (self.context, self.dictionary, input.as_ptr());
                LZ4F_compressFrame_usingCDict(
                    context,
                    to,
                    room,
                    from,
                    input.len(),
                    shared,
                    &preferences,
                )
            });
        }
    }

    /// One frame, flushed after each piece.
    pub fn frame(&mut self, pieces: &[&[u8]]) -> Vec<u8> {
        let mut wire = Vec::new();
        self.stream_into(pieces.iter().copied(), true, &mut wire);
        wire
    }

    /// Appends one frame without a size, keeping no pointer to a piece.
    pub fn stream_into<'a>(
        &mut self,
        pieces: impl Iterator<Item = &'a [u8]>,
        flushes: bool,
        wire: &mut Vec<u8>,
    ) {
        let (context, room) =
            (self.context, (256 << (2 * self.preferences.block_size_code.max(4))) + 64);
        let options = &LZ4FCompressOptions { stable_src: 0, reserved: [0; 3] };
        // SAFETY: each pointer comes with its size, and each call returns the bytes written.
        unsafe {
            append(wire, room, |to, room| {
                LZ4F_compressBegin_usingCDict(context, to, room, self.dictionary, &self.preferences)
            });
            for piece in pieces {
                append(wire, room + 2 * piece.len(), |to, room| {
                    LZ4F_compressUpdate(context, to, room, piece.as_ptr(), piece.len(), options)
                });
                if flushes {
                    append(wire, room, |to, room| LZ4F_flush(context, to, room, options));
                }
            }
            append(wire, room, |to, room| LZ4F_compressEnd(context, to, room, options));
        }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // SAFETY: both came from the library, and a null dictionary is allowed.
        unsafe {
            LZ4F_freeCompressionContext(self.context);
            LZ4F_freeCDict(self.dictionary);
        }
    }
}

pub struct Decoder(LZ4FDecompressionContext);

impl Decoder {
    pub fn new() -> Self {
        let mut context = LZ4FDecompressionContext(ptr::null_mut());
        // SAFETY: the call only fills in `context`.
        check(unsafe { LZ4F_createDecompressionContext(&mut context, LZ4F_VERSION) }).unwrap();
        Self(context)
    }

    /// Appends the content of every frame, with input and output in pieces of the given size.
    /// Without one, `output` must have room for it all, and the library keeps no copy of it.
    pub fn decompress_into(
        &mut self,
        mut wire: &[u8],
        dictionary: &[u8],
        output: &mut Vec<u8>,
        piece: Option<usize>,
    ) -> Result<(), String> {
        let (is_stable, most) = (piece.is_none(), piece.unwrap_or(usize::MAX));
        let options = LZ4FDecompressOptions { stable_dst: is_stable.into(), reserved: [0; 3] };
        // SAFETY: the context is live.
        unsafe { LZ4F_resetDecompressionContext(self.0) };
        loop {
            output.reserve(piece.unwrap_or(0));
            let spare = output.spare_capacity_mut();
            let (to, mut written, mut taken) =
                (spare.as_mut_ptr().cast(), spare.len().min(most), wire.len().min(most));
            // SAFETY: each pointer comes with its size, `written` returns the bytes initialised,
            // and a stable output is never moved.
            let wanted = unsafe {
                let (from, shared, size) = (wire.as_ptr(), dictionary.as_ptr(), dictionary.len());
                let wanted = check(LZ4F_decompress_usingDict(
                    self.0,
                    to,
                    &mut written,
                    from,
                    &mut taken,
                    shared,
                    size,
                    &options,
                ))?;
                output.set_len(output.len() + written);
                wanted
            };
            wire = &wire[taken..];
            if wanted == 0 && wire.is_empty() {
                return Ok(());
            } else if written + taken == 0 {
                return Err("the input ends inside a frame".to_owned());
            }
        }
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: the context came from the library.
        unsafe { LZ4F_freeDecompressionContext(self.0) };
    }
}

/// The content of every frame in `wire`.
pub fn decode(wire: &[u8], dictionary: &[u8]) -> Result<Vec<u8>, String> {
    let mut content = Vec::new();
    Decoder::new().decompress_into(wire, dictionary, &mut content, Some(1 << 16)).map(|()| content)
}
