//! Finds the best code for a histogram.

use core::hint::select_unpredictable;

use super::{MAX_BITS, Weights};
use crate::entropy::histogram::Histogram;

/// In a short block, all counts are below this.
const FEW: usize = 64;

impl Weights {
    /// The code for a histogram of at least two symbols, whose total is below 2^22.
    #[inline(always)]
    pub(crate) fn fit(histogram: &Histogram<256>) -> Self {
        let counts = histogram.trimmed();
        let (mut keys, mut sorted) = ([i32::MAX; 256], [0; 256]);
        let mut distinct = 0;
        for (&count, symbol) in counts.iter().zip(0..) {
            keys[distinct % 256] = (count << 8 | symbol) as i32;
            distinct += usize::from(count > 0);
        }
        if counts.iter().fold(0, |any, count| any | count) < FEW as u32 {
            sort_by_counting(&keys[..distinct], &mut sorted);
        } else {
            sort(&keys, distinct, &mut sorted);
        }
        let sorted = &sorted[..distinct];
        let codes_of_length = limit_lengths(tree_shape(sorted, histogram.total()));

        let max_bits = codes_of_length.iter().rposition(|&codes| codes > 0).unwrap_or(1);
        let mut of_symbol = [0; 256];
        let mut rarest_first = sorted.iter();
        for weight in 1..=max_bits {
            for key in rarest_first.by_ref().take(codes_of_length[max_bits + 1 - weight] as usize) {
                of_symbol[*key as usize % 256] = weight as u8;
            }
        }
        let mut weights = Self { symbols: counts.len(), max_bits: max_bits as u8, ..Self::EMPTY };
        for symbol in keys[..distinct].iter().map(|&key| key as usize % 256) {
            weights.set(symbol, of_symbol[symbol]);
        }
        weights.population.0[0] = (counts.len() - distinct) as u32;
        weights
    }
}

/// Sorts keys whose counts are below [`FEW`], and whose symbols are in order.
#[inline(always)]
fn sort_by_counting(keys: &[i32], sorted: &mut [u32; 256]) {
    let mut places = [0u8; FEW];
    for &key in keys {
        let peers = &mut places[(key >> 8) as usize % FEW];
        *peers = peers.wrapping_add(1);
    }
    // One multiplication sums eight counts. A sum overflows only where no key is left to place.
    let mut first = 0;
    for group in places.as_chunks_mut::<8>().0 {
        let shifted = u64::from_le_bytes(*group) << 8 | u64::from(first);
        let sums = shifted.wrapping_mul(0x0101_0101_0101_0101);
        first = group[7].wrapping_add((sums >> 56) as u8);
        *group = sums.to_le_bytes();
    }
    for &key in keys {
        let place = &mut places[(key >> 8) as usize % FEW];
        sorted[usize::from(*place)] = key as u32;
        *place = place.wrapping_add(1);
    }
}

/// Sorts the first `count` of `keys`, which differ. The rest must be larger.
#[inline(always)]
fn sort(keys: &[i32; 256], count: usize, sorted: &mut [u32; 256]) {
    // A key's place is the number of smaller keys. That is quadratic, but it vectorises and has
    // no branch to mispredict.
    for group in keys[..count.next_multiple_of(16)].as_chunks::<16>().0 {
        let mut places = [0; 16];
        for other in &keys[..count] {
            for (place, key) in places.iter_mut().zip(group) {
                *place += u32::from(other < key);
            }
        }
        for (&place, &key) in places.iter().zip(group) {
            if let Some(slot) = sorted.get_mut(place as usize) {
                *slot = key as u32;
            }
        }
    }
}

/// The number of leaves at each depth of Huffman's tree. The last entry takes all deeper ones.
#[inline(always)]
fn tree_shape(sorted: &[u32], total: u32) -> [u32; MAX_BITS + 1] {
    // No code can serve a share below 2^-11, so rarer symbols might as well have that share.
    let floor = total >> MAX_BITS;
    let mut leaves = [u32::MAX; 256 + 2];
    for (leaf, key) in leaves.iter_mut().zip(sorted) {
        *leaf = (key >> 8).max(floor);
    }
    // Inner nodes are made in order of weight, so the two lightest of all are always at the
    // fronts of the two queues.
    let mut nodes = [u32::MAX; 256 + 2];
    // For each inner node, how many inner nodes had a parent before it was made.
    let mut adopted_before = [0u8; 256];
    let (mut leaf, mut node) = (0, 0);
    let inner = sorted.len() - 1;
    for made in 0..inner {
        adopted_before[made % 256] = node as u8;
        let (a, b) = (leaves[leaf], leaves[leaf + 1]);
        let (x, y) = (nodes[node % 256], nodes[node % 256 + 1]);
        let (two_leaves, two_nodes) = (b <= x, y < a);
        nodes[made % 256] =
            select_unpredictable(two_nodes, y, a) + select_unpredictable(two_leaves, b, x);
        let leaves_taken = 1 + usize::from(two_leaves) - usize::from(two_nodes);
        leaf += leaves_taken;
        node += 2 - leaves_taken;
    }
    // The inner nodes of one depth are a run, and their inner children are the run before it.
    let mut shape = [0; MAX_BITS + 1];
    let (mut first, mut end, mut depth) = (inner - 1, inner, 1);
    while first < end {
        let first_child = usize::from(adopted_before[first]);
        shape[depth.min(MAX_BITS)] += (2 * (end - first) - (first - first_child)) as u32;
        (first, end, depth) = (first_child, first, depth + 1);
    }
    shape
}

/// Makes a shape whose deepest leaves were lifted to the limit a complete tree again.
#[inline(always)]
fn limit_lengths(mut shape: [u32; MAX_BITS + 1]) -> [u32; MAX_BITS + 1] {
    let used: u32 = (1..=MAX_BITS).map(|bits| shape[bits] << (MAX_BITS - bits)).sum();
    for _ in 1 << MAX_BITS..used {
        // The deepest leaf that can do so moves down, and takes a leaf from the limit as sibling.
        let bits = shape[..MAX_BITS].iter().rposition(|&codes| codes > 0).unwrap_or(1);
        shape[bits] -= 1;
        shape[bits + 1] += 2;
        shape[MAX_BITS] -= 1;
    }
    shape
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn counting_sorts_any_number_of_keys() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, most) in (1..=256).flat_map(|count| [1, 7, 8, 63].map(|most| (count, most))) {
            let mut keys: Vec<i32> =
                (0..count).map(|symbol| random.i32(1..=most) << 8 | symbol).collect();
            let mut sorted = [0; 256];
            sort_by_counting(&keys, &mut sorted);
            keys.sort_unstable();
            assert_eq!(sorted.map(u32::cast_signed)[..keys.len()], keys);
        }
    }
}
