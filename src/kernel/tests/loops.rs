//! The cursors and the LZ4 loop.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fastrand::Rng;

use super::scene::{Model, Scene, exact, noise};
use super::{any_number, on_every_kernel};
use crate::kernel::{COPY_SLACK, Execute, Kernel, dispatch, lz4};

const SCENES: u64 = 3000;

/// Gives `run` many scenes on each kernel. It returns how many sequences were executed.
fn try_any_scene(mut run: impl FnMut(&mut Scene, &mut Rng) -> u64) {
    on_every_kernel(|form| {
        let mut executed = 0;
        for mut rng in (0..SCENES).map(Rng::with_seed) {
            executed += run(&mut Scene::new(&mut rng), &mut rng);
        }
        assert!(executed > SCENES / 2, "{form:?} executed only {executed} sequences");
    });
}

/// Short, or near the start of the span, or near the start of the earlier bytes, or anything.
fn any_offset(rng: &mut Rng, model: &Model, to: usize) -> usize {
    let earlier = model.lap.unwrap_or(model.dictionary.len());
    let (near, short) = (rng.usize(..80), rng.usize(..40));
    match rng.u8(..8) {
        0..3 => short,
        3 => to.wrapping_add(near),
        4 => to.wrapping_add(earlier).wrapping_add(3).wrapping_sub(near),
        5 => any_number(rng, 1000),
        _ => rng.usize(..=to),
    }
}

fn execute_any<K: Kernel, const EARLIER: bool>(_: K, scene: &mut Scene, rng: &mut Rng) -> u64 {
    let (literals, mut to) = (noise(rng, 400), scene.model.start);
    let sequences: [[u32; 3]; 12] = core::array::from_fn(|_| {
        let [count, length] = [(); 2].map(|()| any_number(rng, 100) >> rng.u32(..3));
        let offset = any_offset(rng, &scene.model, to.wrapping_add(count));
        to = to.wrapping_add((count % 100 + length % 100) / 2);
        [count as u32, offset as u32, length as u32]
    });
    let Some(mut executor) = K::Executor::<'_, EARLIER>::new(scene.target(), &literals) else {
        return 0;
    };
    // Such lengths would overflow a narrower address, and no format has them.
    let fits = |count: u32, length: u32| usize::BITS == 64 || (count | length) >> 30 == 0;
    let taken = sequences.map(|[count, offset, length]| {
        fits(count, length) && executor.execute(count, offset, length)
    });
    let (position, literals_taken) = executor.finish();

    let mut rest = &literals[..literals.len() - COPY_SLACK];
    for (sequence, is_taken) in sequences.into_iter().zip(taken) {
        let [count, offset, length] = sequence.map(|number| number as usize);
        scene.model.attempt(count.min(literals.len()));
        if is_taken {
            assert!(EARLIER || offset <= scene.model.position() + count);
            scene.model.execute(rest.split_off(..count).unwrap(), offset, length);
        }
    }
    assert_eq!(literals_taken + rest.len() + COPY_SLACK, literals.len());
    scene.check(position);
    scene.check_spare_capacity();
    taken.map(u64::from).iter().sum()
}

#[test]
fn an_executor_copies_exactly_or_refuses() {
    try_any_scene(|scene, rng| dispatch!(|kernel| execute_any::<_, false>(kernel, scene, rng)));
}

#[test]
fn an_executor_with_earlier_bytes_copies_exactly_or_refuses() {
    try_any_scene(|scene, rng| dispatch!(|kernel| execute_any::<_, true>(kernel, scene, rng)));
}

/// LZ4 sequences that are mostly valid, cut anywhere. Some blocks have only long matches, which
/// take the tuned loop into its second kind.
fn any_block(rng: &mut Rng, model: &Model) -> Box<[u8]> {
    let (mut block, mut to, shortest) = (Vec::new(), model.start % 1000, 15 * rng.usize(..2));
    for left in (0..rng.usize(..30) >> rng.u32(..4)).rev() {
        let count =
            [0, 1, 2, 14, 15, rng.usize(..60), rng.usize(..8), 270][rng.usize(..8) >> rng.u32(..3)];
        let length =
            shortest + [0, 1, 14, 15, rng.usize(..70), 255, 270, 1][rng.usize(..8) >> rng.u32(..3)];
        // These take all of the input's margin, and leave no next token.
        let (count, length) = if left == 0 && rng.bool() { (14, 270) } else { (count, length) };
        to += count;
        let offset = match rng.u8(..8) {
            0 => any_offset(rng, model, to),
            // It ends near the end of the earlier bytes.
            1 => to + length + rng.usize(..6),
            _ => rng.usize(1..=to.max(1)),
        };
        let extension = |value: usize| {
            let rest = value.checked_sub(15).into_iter();
            rest.flat_map(|rest| core::iter::repeat_n(255, rest / 255).chain([(rest % 255) as u8]))
        };
        block.push((count.min(15) << 4 | length.min(15)) as u8);
        block.extend(extension(count).chain((0..count).map(|_| rng.u8(..))));
        block.extend((offset as u16).to_le_bytes().into_iter().chain(extension(length)));
        to += 4 + length;
    }
    block.truncate(block.len().saturating_sub(rng.usize(..4)));
    block.extend(core::iter::repeat_n(255, rng.usize(..2) * rng.usize(..40)));
    exact(block)
}

/// Executes the sequences that a loop took, and counts them.
fn replay(mut taken: &[u8], model: &mut Model) -> u64 {
    fn length(data: &mut &[u8], half: u8) -> usize {
        let count =
            if half < 15 { 0 } else { 1 + data.iter().position(|&byte| byte < 255).unwrap() };
        data.split_off(..count)
            .unwrap()
            .iter()
            .fold(half.into(), |sum, &byte| sum + usize::from(byte))
    }
    let mut sequences = 0;
    model.max_offset = usize::MAX;
    while let Some(&token) = taken.split_off_first() {
        let count = length(&mut taken, token >> 4);
        let literals = taken.split_off(..count).unwrap();
        let offset = u16::from_le_bytes(taken.split_off(..2).unwrap().try_into().unwrap());
        model.execute(literals, offset.into(), 4 + length(&mut taken, token & 15));
        sequences += 1;
    }
    sequences
}

#[test]
fn the_lz4_loop_copies_exactly_or_stops() {
    try_any_scene(|scene, rng| {
        let block = any_block(rng, &scene.model);
        let (mut rest, mut steps) = (&block[..], 0);
        let position = lz4::execute(&mut rest, scene.target(), &mut steps);
        let sequences = replay(&block[..block.len() - rest.len()], &mut scene.model);
        scene.check(position);
        assert!(steps as u64 >= sequences);
        sequences
    });
}

#[test]
fn the_lz4_loop_appends_exactly_or_stops() {
    try_any_scene(|scene, rng| {
        let (len, room) = (scene.vector.len(), rng.usize(..3000));
        if scene.model.span.end < len {
            return 0;
        }
        let first = scene.model.span.start.min(len);
        (scene.model.span, scene.model.start) = (first..len + room, len - first);
        scene.model.lap = None;
        scene.vector.reserve_exact(room);
        let block = any_block(rng, &scene.model);
        let mut rest = &block[..];
        lz4::execute_appending(&mut rest, &mut scene.vector, first, room, &scene.model.dictionary);
        let sequences = replay(&block[..block.len() - rest.len()], &mut scene.model);
        assert!(scene.vector.len() <= len + room);
        scene.check(scene.vector.len() - first);
        sequences
    });
}
