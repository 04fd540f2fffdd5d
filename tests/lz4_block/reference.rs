//! liblz4's block API, with the dictionaries and the reuse that the `lz4` crate does not wrap.

#![allow(dead_code, reason = "the tests, the fuzzer and the benchmark each use a part")]

use std::ffi::c_int;

// The crate links the library.
use lz4 as _;

unsafe extern "C" {
    safe fn LZ4_compressBound(size: c_int) -> c_int;
    safe fn LZ4_sizeofStateHC() -> c_int;
    fn LZ4_compress_fast(
        input: *const u8,
        output: *mut u8,
        size: c_int,
        room: c_int,
        acceleration: c_int,
    ) -> c_int;
    fn LZ4_initStreamHC(state: *mut u64, size: usize) -> *mut u64;
    fn LZ4_resetStreamHC_fast(state: *mut u64, level: c_int);
    fn LZ4_loadDictHC(state: *mut u64, dictionary: *const u8, size: c_int) -> c_int;
    fn LZ4_compress_HC_continue(
        state: *mut u64,
        input: *const u8,
        output: *mut u8,
        size: c_int,
        room: c_int,
    ) -> c_int;
    fn LZ4_decompress_safe_usingDict(
        input: *const u8,
        output: *mut u8,
        size: c_int,
        room: c_int,
        dictionary: *const u8,
        dictionary_size: c_int,
    ) -> c_int;
}

pub struct Compressor {
    level: i32,
    /// The state of the high levels, which also serve every block with a dictionary.
    state: Vec<u64>,
}

impl Compressor {
    pub fn new(level: i32) -> Self {
        let mut state = vec![0; (LZ4_sizeofStateHC() as usize).div_ceil(8)];
        // SAFETY: the state comes with its size.
        assert!(!unsafe { LZ4_initStreamHC(state.as_mut_ptr(), size_of_val(&*state)) }.is_null());
        Self { level, state }
    }

    pub fn compress_into(&mut self, input: &[u8], dictionary: &[u8], output: &mut Vec<u8>) {
        let (from, size, state) = (input.as_ptr(), input.len() as c_int, self.state.as_mut_ptr());
        let room = LZ4_compressBound(size);
        output.reserve(room as usize);
        let to = output.spare_capacity_mut().as_mut_ptr().cast();
        // SAFETY: each pointer comes with its size, the reset drops those of the last block, and
        // both calls return the bytes that they wrote.
        unsafe {
            let written = if self.level < 2 && dictionary.is_empty() {
                LZ4_compress_fast(from, to, size, room, 1 - self.level.min(0))
            } else {
                LZ4_resetStreamHC_fast(state, self.level.max(2));
                if !dictionary.is_empty() {
                    LZ4_loadDictHC(state, dictionary.as_ptr(), dictionary.len() as c_int);
                }
                LZ4_compress_HC_continue(state, from, to, size, room)
            };
            assert!(written > 0);
            output.set_len(output.len() + written as usize);
        }
    }
}

/// Appends up to `room` bytes, or returns `None` if the block is refused. Given just the room that
/// the content needs, liblz4 enforces the rules for a block's end.
pub fn decompress_into(
    block: &[u8],
    dictionary: &[u8],
    output: &mut Vec<u8>,
    room: usize,
) -> Option<()> {
    output.reserve(room);
    let (from, to) = (block.as_ptr(), output.spare_capacity_mut().as_mut_ptr().cast());
    let [size, room, shared] = [block.len(), room, dictionary.len()].map(|len| len as c_int);
    // SAFETY: each pointer comes with its size, and the call returns the bytes that it wrote.
    unsafe {
        let written =
            LZ4_decompress_safe_usingDict(from, to, size, room, dictionary.as_ptr(), shared);
        output.set_len(output.len() + usize::try_from(written).ok()?);
    }
    Some(())
}

pub fn decompress(block: &[u8], dictionary: &[u8], room: usize) -> Option<Vec<u8>> {
    let mut content = Vec::new();
    decompress_into(block, dictionary, &mut content, room).map(|()| content)
}
