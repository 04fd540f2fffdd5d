//! The cursors get arguments that no codec would give them, and must stay inside their slices.

use alloc::vec::Vec;

use fastrand::Rng;

use super::{Earlier, Execute, Kernel, Slots, Target, dispatch, lz4, portable_only};

const GUARD: usize = 256;
/// Fills all that lies around a slice. No byte inside one has this value.
const OUTSIDE: u8 = 0xEE;

/// Bytes with a guard on each side, which shows both a stray write and a stray read.
struct Guarded(Vec<u8>);

impl Guarded {
    fn new(rng: &mut Rng) -> Self {
        // Mostly small values, which as LZ4 tokens and offsets keep the loop going.
        let inside =
            (0..rng.usize(..400)).map(|_| rng.u8(..OUTSIDE) >> [0, 3, 7, 7][rng.usize(..4)]);
        Self([OUTSIDE; GUARD].into_iter().chain(inside).chain([OUTSIDE; GUARD]).collect())
    }

    fn inside(&mut self) -> &mut [u8] {
        let end = self.0.len() - GUARD;
        &mut self.0[GUARD..end]
    }

    fn assert_intact(&mut self) {
        assert!(!self.inside().contains(&OUTSIDE), "a read went outside");
        let mut guards = self.0[..GUARD].iter().chain(&self.0[self.0.len() - GUARD..]);
        assert!(guards.all(|&byte| byte == OUTSIDE), "a write went outside");
    }
}

/// About `size` bytes with matches of every length and offset, for comparing the kernels.
pub(crate) fn matches_and_noise(size: usize) -> Vec<u8> {
    let (mut rng, mut content) = (Rng::with_seed(1), Vec::from(*b"seed"));
    while content.len() < size {
        content.extend((0..rng.usize(..20)).map(|_| rng.u8(..8)));
        let (reach, longest) = (1 << rng.u32(..17), 4 << rng.u32(..8));
        let offset = rng.usize(1..=content.len().min(reach));
        for _ in 0..rng.usize(..longest) {
            content.push(content[content.len() - offset]);
        }
    }
    content
}

/// Usually below `usual`, and sometimes huge.
fn any_number(rng: &mut Rng, usual: u32) -> u32 {
    if rng.u8(..16) == 0 { u32::MAX >> rng.u32(..16) } else { rng.u32(..usual) }
}

/// Gives `run` many targets and inputs. It returns how far it moved the position.
fn try_any_target(mut run: impl FnMut(Target<'_>, &[u8], &mut Rng) -> usize) {
    let (rng, mut moved) = (&mut Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let [mut buffer, mut apart, mut input] = [(); 3].map(|()| Guarded::new(rng));
        let earlier = match rng.bool() {
            true => Earlier::Apart(apart.inside()),
            false => Earlier::Lap { end: any_number(rng, 450) as usize },
        };
        let (position, max_offset) = (any_number(rng, 400) as usize, any_number(rng, 900) as usize);
        let span = GUARD..buffer.0.len() - GUARD;
        let target = Target { vector: &mut buffer.0, span, position, earlier, max_offset };
        moved += usize::from(run(target, input.inside(), rng) > 0);
        buffer.assert_intact();
    }
    assert!(moved > 1000, "only {moved} cases did anything");
}

fn execute_any<K: Kernel, const EARLIER: bool>(
    _: K,
    target: Target<'_>,
    literals: &[u8],
    rng: &mut Rng,
) -> usize {
    let (start, size) = (target.position, target.span.len());
    let Some(mut executor) = K::Executor::<'_, EARLIER>::new(target, literals) else { return 0 };
    for _ in 0..20 {
        executor.execute(any_number(rng, 50), any_number(rng, 500), any_number(rng, 100));
    }
    let (position, literals_taken) = executor.finish();
    assert!(position <= size && literals_taken <= literals.len());
    position - start
}

#[test]
fn no_sequence_takes_an_executor_outside_its_slices() {
    let run = || {
        try_any_target(|target, literals, rng| match rng.bool() {
            true => dispatch!(|kernel| execute_any::<_, true>(kernel, target, literals, rng)),
            false => dispatch!(|kernel| execute_any::<_, false>(kernel, target, literals, rng)),
        })
    };
    run();
    portable_only(run);
}

#[test]
fn no_block_takes_the_lz4_loop_outside_its_slices() {
    try_any_target(|target, mut block, _| {
        let start = target.position;
        lz4::execute(&mut block, target) - start
    });
}

#[test]
fn slots_are_the_first_power_of_two_of_any_items() {
    for count in 2..70 {
        let mut items = Vec::from_iter(0..count);
        let mut slots = Slots::new(&mut items);
        assert_eq!((*slots.of(0), *slots.of(u64::MAX)), (0, (1 << u32::ilog2(count)) - 1));
    }
}
