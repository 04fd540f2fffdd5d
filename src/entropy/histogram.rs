//! Symbol counts, and what they cost to encode.

use core::ops::Sub;

/// Costs are counted in this fraction of a bit, so that a block's still fit a `u32`.
pub(crate) const BIT: u32 = 256;
pub(crate) const BYTE: u32 = 8 * BIT;

/// How often each of `N` symbols occurs. `N` is a multiple of 16.
#[derive(Clone, Copy)]
pub(crate) struct Histogram<const N: usize>(pub(crate) [u32; N]);

impl<const N: usize> Default for Histogram<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Histogram<N> {
    #[inline(always)]
    pub(crate) fn total(&self) -> u32 {
        self.0.iter().sum()
    }

    /// The number of symbols that occur.
    #[inline(always)]
    pub(crate) fn distinct(&self) -> u32 {
        self.0.iter().map(|&count| u32::from(count > 0)).sum()
    }

    /// The counts up to the last symbol that occurs.
    #[inline(always)]
    pub(crate) fn trimmed(&self) -> &[u32] {
        // First the last group that has any, then its last symbol: both steps vectorise.
        let (mut end, mut groups) = (0, self.0.as_chunks::<16>().0.iter().enumerate());
        if let Some((index, group)) =
            groups.rfind(|(_, group)| group.iter().fold(0, |any, count| any | count) != 0)
        {
            let ends =
                group.iter().zip(1..).map(|(&count, end)| if count > 0 { end } else { 0u32 });
            end = 16 * index + ends.fold(0, u32::max) as usize;
        }
        &self.0[..end]
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(&other.0) {
            *count += more;
        }
    }

    /// The total cost at a price for each symbol; `None` if one that occurs has the price 0.
    #[inline(always)]
    pub(crate) fn cost<P: Copy + Into<u32>>(&self, prices: &[P; N]) -> Option<u32> {
        let (mut cost, mut unpriced) = (0, 0);
        for (&count, &price) in self.0.iter().zip(prices) {
            cost += count * price.into();
            unpriced |= if price.into() == 0 { count } else { 0 };
        }
        (unpriced == 0).then_some(cost)
    }

    /// The cost under the best possible code.
    #[inline(always)]
    pub(crate) fn entropy(&self) -> u32 {
        // Eight separate sums in a fixed order: this vectorises, and rounds alike on every CPU.
        let mut sums = [0.0; 8];
        for counts in self.0.as_chunks::<8>().0 {
            for (sum, &count) in sums.iter_mut().zip(counts) {
                *sum += count as i32 as f32 * log2(count);
            }
        }
        let total = self.total();
        ((total as f32 * log2(total) - sums.iter().sum::<f32>()) * BIT as f32) as u32
    }
}

impl<const N: usize> Sub for &Histogram<N> {
    type Output = Histogram<N>;

    #[inline(always)]
    fn sub(self, earlier: Self) -> Histogram<N> {
        let mut difference = *self;
        for (count, earlier) in difference.0.iter_mut().zip(&earlier.0) {
            *count -= earlier;
        }
        difference
    }
}

impl Histogram<256> {
    #[inline(always)]
    pub(crate) fn count(&mut self, mut bytes: &[u8]) {
        /// Zeroing and merging four sets of counters takes about as long as counting this many.
        const MANY: usize = 1024;
        // A repeated byte makes each increment wait for the last. Separate counters avoid that,
        // once there are enough bytes to pay for merging them.
        if bytes.len() >= MANY {
            let mut lanes = [Self::default(); 4];
            let (groups, rest) = bytes.as_chunks::<8>();
            for group in groups {
                for (index, &byte) in group.iter().enumerate() {
                    lanes[index % 4].0[usize::from(byte)] += 1;
                }
            }
            for lane in &lanes {
                self.add(lane);
            }
            bytes = rest;
        }
        for &byte in bytes {
            self.0[usize::from(byte)] += 1;
        }
    }
}

/// A bound on the [entropy](Histogram::entropy) that is far quicker to work out. It is least when
/// all symbols but one occur once.
#[inline(always)]
pub(crate) fn least_entropy(distinct: u32, total: usize) -> u32 {
    distinct.saturating_sub(1) * log2_cost(total as u32)
}

/// The binary logarithm of a value below 2^31, within 0.0002; finite for 0.
#[inline(always)]
pub(crate) fn log2(value: u32) -> f32 {
    let bits = (value as i32 as f32).to_bits();
    // A float is 2^exponent times 1 + x, with the exponent biased by 127 above 23 bits of x.
    let exponent = ((bits >> 23) as i32 - 127) as f32;
    let x = f32::from_bits(bits & 0x007F_FFFF | 0x3F80_0000) - 1.0;
    // A polynomial fitted to log2(1 + x) between 0 and 1.
    exponent + x * (1.438_68 + x * (-0.677_95 + x * (0.321_47 - x * 0.082_2)))
}

/// [`log2`] as a cost.
#[inline(always)]
pub(crate) fn log2_cost(value: u32) -> u32 {
    // Adding 2^23 leaves the rounded value in the mantissa, which vectorises where `as` does not.
    (log2(value) * BIT as f32 + 8_388_608.0).to_bits() & 0x007F_FFFF
}

#[cfg(test)]
mod tests {
    #[test]
    fn log2_is_as_close_as_it_claims() {
        for value in (1..70_000).chain([1 << 24, i32::MAX as u32]) {
            let error = f64::from(super::log2(value)) - f64::from(value).log2();
            assert!(error.abs() < 0.0002, "{value}: {error}");
        }
    }
}
