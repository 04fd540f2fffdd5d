//! Finds a code for a histogram, with no sort and no tree.
//!
//! A code shares out the 2^11 cells of a decoding table, a power of two to each symbol. Doubling a
//! symbol's cells saves one bit for each occurrence, so the best buy is always the symbol with the
//! most occurrences to a cell. Scaling all counts alike and rounding each down makes those buys in
//! order, for all symbols at once. The scale rises until no cell is free. On text and binary data
//! alike, the result is usually within 0.05% of the best code of its depth.

use super::weights::{GROUP, MAX_BITS, Weights, cells, members};
use crate::entropy::histogram::Histogram;
use crate::kernel::Kernel;

const CELLS: u32 = 1 << MAX_BITS;
/// A magnitude is a logarithm with this many bits after the point. More gains under 0.01%.
const FRACTION_BITS: u32 = 3;
/// Magnitudes start this many doublings below one cell, so that rare symbols wait their turn.
const DOUBLINGS_BELOW_ONE: u8 = 3;
/// The boost that gives each symbol its fair share. At 0, none deserves more than one cell.
const FAIR: u8 = (MAX_BITS as u8 + 1) << FRACTION_BITS;
/// Rounding down leaves 28% of the cells free on average, so the first try is 3/8 above fair.
const FIRST_BOOST: u8 = FAIR + 3;

impl Weights {
    /// The code for a histogram of at least two symbols, whose total is below 2^31.
    #[inline(always)]
    pub(crate) fn fit(kernel: impl Kernel, histogram: &Histogram<256>) -> Self {
        let symbols = histogram.trimmed().len();
        let used = symbols.div_ceil(GROUP);
        let (mut magnitudes, mut of_symbol) = ([[0; GROUP]; 256 / GROUP], [0; 256]);
        let (magnitudes, groups) =
            (&mut magnitudes[..used], &mut of_symbol.as_chunks_mut().0[..used]);
        measure(&histogram.0.as_chunks().0[..used], magnitudes);

        // Telling the rarest symbols apart costs more in the description than it saves: with this
        // limit, messages of 300 bytes are 0.7 to 1.6% smaller. It leaves 1.5 cells to a symbol.
        let enough_bits = (histogram.total() / 2).max(histogram.distinct() * 3).ilog2();
        let lightest = (MAX_BITS as u8 + 1).saturating_sub(enough_bits as u8).max(1);
        let mut boost = FIRST_BOOST;
        let mut free = loop {
            for (group, magnitudes) in groups.iter_mut().zip(&*magnitudes) {
                for (weight, &magnitude) in group.iter_mut().zip(magnitudes) {
                    *weight =
                        if magnitude == 0 { 0 } else { deserved(magnitude, boost).max(lightest) };
                }
            }
            match CELLS.checked_sub(cells(groups)) {
                Some(free) => break free,
                None => boost -= 1,
            }
        };
        // What is free is a multiple of the lightest symbol's cells, so that one can always double.
        while free > 0 {
            boost = boost.saturating_add(1);
            for (group, magnitudes) in groups.iter_mut().zip(&*magnitudes) {
                let heaviest = (u32::BITS - free.leading_zeros()) as u8;
                let mut is_due = [0; GROUP];
                for ((is_due, &weight), &magnitude) in
                    is_due.iter_mut().zip(&*group).zip(magnitudes)
                {
                    let may_double = weight.wrapping_sub(1) < heaviest;
                    *is_due =
                        u8::from(may_double & (deserved(magnitude, boost) > weight)).wrapping_neg();
                }
                let mut due = members(kernel, &is_due, u8::MAX);
                while due != 0 {
                    let weight = &mut group[due.trailing_zeros() as usize % GROUP];
                    let price = 1u32.wrapping_shl(u32::from(*weight)) >> 1;
                    let is_bought = price <= free;
                    *weight += u8::from(is_bought);
                    free -= core::hint::select_unpredictable(is_bought, price, 0);
                    due &= due - 1;
                }
            }
        }

        // The longest code may be shorter than the limit, and must have weight 1.
        let spare =
            of_symbol.iter().fold(u8::MAX, |least, weight| least.min(weight.wrapping_sub(1)));
        of_symbol.iter_mut().for_each(|weight| *weight = weight.saturating_sub(spare));
        Self { of_symbol, symbols, max_bits: MAX_BITS as u8 - spare }
    }
}

/// Gives each symbol that occurs a magnitude above 0. The top bits of a float are that logarithm.
#[inline(always)]
fn measure(counts: &[[u32; GROUP]], magnitudes: &mut [[u8; GROUP]]) {
    let (mut total, mut most) = (0, 0);
    for &count in counts.as_flattened() {
        (total, most) = (total + count, most.max(count));
    }
    // No symbol can have over half of the cells, so the others share at least the other half.
    let scale = CELLS as f32 / total.min(2 * (total - most)) as f32;
    let top_bits =
        |share: f32| (share.to_bits() >> (f32::MANTISSA_DIGITS - 1 - FRACTION_BITS)) as i32;
    let zero = top_bits(1.0) - (i32::from(DOUBLINGS_BELOW_ONE) << FRACTION_BITS);
    let whole_table = top_bits(CELLS as f32) - zero;
    for (magnitudes, counts) in magnitudes.iter_mut().zip(counts) {
        for (magnitude, &count) in magnitudes.iter_mut().zip(counts) {
            let least = (count as i32).min(1);
            *magnitude =
                (top_bits(count as i32 as f32 * scale) - zero).max(least).min(whole_table) as u8;
        }
    }
}

/// The weight that a symbol has earned when all magnitudes are raised by `boost`.
#[inline(always)]
fn deserved(magnitude: u8, boost: u8) -> u8 {
    let doublings = magnitude.saturating_add(boost) >> FRACTION_BITS;
    doublings.saturating_sub(DOUBLINGS_BELOW_ONE + (FAIR >> FRACTION_BITS) - 1).min(MAX_BITS as u8)
}

#[cfg(test)]
mod tests {
    use alloc::collections::BinaryHeap;
    use core::cmp::Reverse;

    use super::*;
    use crate::entropy::histogram::BIT;
    use crate::kernel::Portable;

    /// The bits that Huffman's code, of any depth, takes.
    fn best_bits(histogram: &Histogram<256>) -> u32 {
        let counts = histogram.0.into_iter().filter(|&count| count > 0);
        let (mut queue, mut bits): (BinaryHeap<_>, _) = (counts.map(Reverse).collect(), 0);
        while let (Some(Reverse(a)), Some(Reverse(b))) = (queue.pop(), queue.pop()) {
            queue.push(Reverse(a + b));
            bits += a + b;
        }
        bits
    }

    #[test]
    fn any_histogram_gets_a_complete_code_close_to_the_best() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ours, mut best) = (0, 0);
        for round in 0..5000 {
            let mut histogram = Histogram([0; 256]);
            let (symbols, spread) = (2 << (round % 9), random.u32(..12));
            let least = 1 + 3 * (round as u32 % 2);
            for _ in 0..symbols {
                let most = 1 << random.u32(..=spread);
                histogram.0[random.usize(..256)] = least * random.u32(1..=most);
            }
            histogram.0[round % 255] += least << random.u32(..if round % 4 == 0 { 20 } else { 1 });
            histogram.0[round % 255 + 1] += least;
            let weights = Weights::fit(Portable, &histogram);
            assert_eq!(cells(weights.groups()), 1 << weights.max_bits);
            assert!(weights.of_symbol.contains(&1) && !weights.is_deep());
            assert_eq!(
                weights.of_symbol.map(|weight| weight > 0),
                histogram.0.map(|count| count > 0)
            );
            // Elsewhere the limit on lengths has a cost of its own.
            let rarest = histogram.0.into_iter().filter(|&count| count > 0).min().unwrap();
            if rarest >= 4 && histogram.total() / rarest <= CELLS {
                ours += weights.cost(&histogram).unwrap() / BIT;
                best += best_bits(&histogram);
            }
        }
        assert!((best..best + best / 500).contains(&ours), "{ours} bits, and {best} at best");
    }
}
