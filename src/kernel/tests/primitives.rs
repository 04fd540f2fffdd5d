//! The primitives, each beside its plain definition.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::array;
use core::panic::AssertUnwindSafe;

use fastrand::Rng;

use super::scene::{exact, noise};
use super::{any_number, on_every_kernel};
use crate::kernel::{CHUNK, Kernel, Slots, chunk_at, dispatch, little_endian, write_at};

fn check_comparisons(kernel: impl Kernel, rng: &mut Rng) {
    let mut mostly_zeros =
        || exact((0..rng.usize(..150)).map(|_| u8::from(rng.u8(..60) == 0) << rng.u8(..8)));
    let (a, b) = (mostly_zeros(), mostly_zeros());
    let common = |a: &[u8], b: &[u8]| a.iter().zip(b).take_while(|(x, y)| x == y).count();
    assert_eq!(kernel.common_prefix(&a, &b), common(&a, &b));
    let (i, j) = (any_number(rng, 100), any_number(rng, 100));
    let expected = a.get(i..).zip(b.get(j..)).map_or(0, |(a, b)| common(a, b));
    assert_eq!(kernel.match_length(&a, i, &b, j), expected);
    if let Some((a, b)) = a.last_chunk::<CHUNK>().zip(b.last_chunk()) {
        assert_eq!(kernel.first_difference(a, b), common(a, b));
        let value = b[0] ^ a[rng.usize(..CHUNK)];
        let equal = (0..CHUNK).filter(|&index| a[index] == value);
        assert_eq!(kernel.equal_bytes(a, value), equal.map(|index| 1 << index).sum());
    }
    kernel.prefetch(&a, i);
}

fn check_words(kernel: impl Kernel, rng: &mut Rng) {
    let (value, count) = (rng.u64(..), rng.u32(..64));
    assert_eq!(kernel.low_bits(value, count), value % (1 << count));
    kernel.low_bits(value, rng.u32(..));

    let (reach, count) = (any_number(rng, 8) as u32, rng.usize(..=32));
    let offsets: Box<[u32]> = (0..count).map(|_| any_number(rng, 8) as u32).collect();
    let near = (0..count / 4 * 4).filter(|&slot| (1..=reach).contains(&offsets[slot]));
    assert_eq!(kernel.within(&offsets, reach), near.map(|slot| 1 << slot).sum());

    let words: [u32; 17] = array::from_fn(|_| rng.u32(..));
    let mut narrow: Box<[u32; 4]> = Box::new(array::from_fn(|slot| words[1 + slot]));
    let mut wide: Box<[u32; 16]> = Box::new(array::from_fn(|slot| words[1 + slot]));
    kernel.push_front(&mut narrow, words[0]);
    kernel.push_front(&mut wide, words[0]);
    assert!(words.starts_with(&*narrow) && words.starts_with(&*wide));
}

#[test]
fn every_kernel_has_the_same_primitives() {
    on_every_kernel(|_| {
        for seed in 0..1000 {
            dispatch!(|kernel| check_comparisons(kernel, &mut Rng::with_seed(seed)));
            dispatch!(|kernel| check_words(kernel, &mut Rng::with_seed(seed)));
        }
        let table = alloc::vec![0_u32; 1 << 17];
        for (table, index) in [(&table[..], table.len()), (&table, usize::MAX), (&[], 0)] {
            dispatch!(|kernel| kernel.prefetch(table, index));
        }
    });
}

#[test]
fn a_chunk_is_read_only_where_it_fits() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..2000 {
        let (bytes, index) = (noise(rng, 50), any_number(rng, 50));
        let rest = bytes.get(index..).unwrap_or_default();
        assert_eq!(chunk_at::<1>(&bytes, index), rest.first_chunk());
        assert_eq!(chunk_at::<8>(&bytes, index), rest.first_chunk());
        assert_eq!(chunk_at::<CHUNK>(&bytes, index), rest.first_chunk());
        let value = rest.iter().take(8).rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
        assert_eq!(little_endian(rest), value);
    }
}

#[test]
fn a_chunk_is_written_only_where_it_fits() {
    for (size, index) in [(0, 0), (7, 0), (8, 0), (8, 1), (20, 12), (20, 13), (20, usize::MAX - 3)]
    {
        let mut bytes = exact(core::iter::repeat_n(0, size));
        let write = AssertUnwindSafe(|| write_at(&mut bytes, index, [1; 8]));
        let fits = index < size && size - index >= 8;
        assert_eq!(std::panic::catch_unwind(write).is_ok(), fits);
        let is_written = |at: usize| fits && (index..index + 8).contains(&at);
        assert!(bytes.iter().enumerate().all(|(at, &byte)| byte == u8::from(is_written(at))));
    }
}

#[test]
fn slots_are_the_first_power_of_two_of_any_items() {
    for count in 0..70 {
        let mut items = Vec::from_iter(0..count);
        let ends = AssertUnwindSafe(|| {
            let mut slots = Slots::new(&mut items);
            (*slots.of(0), *slots.of(u64::MAX))
        });
        let expected = (count > 1).then(|| (0, (1 << u32::ilog2(count)) - 1));
        assert_eq!(std::panic::catch_unwind(ends).ok(), expected);
    }
}
