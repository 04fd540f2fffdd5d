//! What the optimal parser expects literals and sequences to cost.

use super::prepared::Prepared;
use crate::entropy::fse::SYMBOLS;
use crate::entropy::histogram::{BIT, Histogram, log2_cost};
use crate::zstd::dictionary::Dictionary;
use crate::zstd::encode::field::Table;
use crate::zstd::encode::parse::{Parse, Statistics};
use crate::zstd::format::Field;

/// Costs in fractions of a bit. Those of codes include their extra bits.
pub(super) struct Prices {
    literals: [u32; 256],
    codes: [[u32; SYMBOLS]; 3],
}

impl Default for Prices {
    fn default() -> Self {
        Self { literals: [0; 256], codes: [[0; SYMBOLS]; 3] }
    }
}

impl Prices {
    #[inline(always)]
    pub(super) fn literal(&self, byte: u8) -> u32 {
        self.literals[usize::from(byte)]
    }

    #[inline(always)]
    pub(super) fn of(&self, field: Field, value: u32) -> u32 {
        self.codes[field as usize][usize::from(field.code(value)) % SYMBOLS]
    }
}

/// The statistics that a block starts from. Its own counts soon outweigh them.
#[derive(Default)]
pub(super) struct Model {
    prior: Statistics,
}

impl Model {
    /// The totals that the prior is scaled down to.
    const LITERALS: u32 = 4096;
    const CODES: u32 = 1024;

    /// Starts a frame whose first block is `content`.
    pub(super) fn guess(&mut self, content: &[u8], dictionary: Option<&Dictionary>) {
        let tables = dictionary.and_then(|dictionary| Prepared::of(dictionary).tables.as_ref());
        self.prior = Statistics::default();
        if let Some(table) = tables.and_then(|tables| tables.literals.as_ref()) {
            self.prior.literals.0 =
                table.lengths().map(|bits| if bits == 0 { 0 } else { Self::LITERALS >> bits });
        } else {
            self.prior.literals.count(content);
            fade(&mut self.prior.literals, Self::LITERALS / 4);
        }
        for field in Field::ALL {
            let (table, total) = match tables {
                Some(tables) => (&tables.sequences[field as usize], Self::CODES),
                None => (Table::predefined(field), 64),
            };
            let count = |price: u16| {
                if price == 0 { 0 } else { total >> ((u32::from(price) + BIT / 2) / BIT) }
            };
            self.prior.codes[field as usize].0 = table.prices.of_code.map(count);
        }
    }

    /// Ends a block.
    pub(super) fn learn(&mut self, block: &Statistics) {
        self.prior.literals.add(&block.literals);
        fade(&mut self.prior.literals, Self::LITERALS);
        for (prior, counts) in self.prior.codes.iter_mut().zip(&block.codes) {
            prior.add(counts);
            fade(prior, Self::CODES);
        }
    }

    pub(super) fn update_prices(&self, parse: &mut Parse, prices: &mut Prices) {
        parse.count_literals();
        let block = &parse.end.statistics;
        // A Huffman code has 1 to 11 bits.
        prices.literals =
            costs(&self.prior.literals, &block.literals).map(|cost| cost.clamp(BIT, 11 * BIT));
        for field in Field::ALL {
            let codes = &mut prices.codes[field as usize];
            *codes = costs(&self.prior.codes[field as usize], &block.codes[field as usize]);
            for (price, meaning) in codes.iter_mut().zip(field.meanings()) {
                *price += u32::from(meaning.extra_bits()) * BIT;
            }
        }
    }
}

fn costs<const N: usize>(prior: &Histogram<N>, block: &Histogram<N>) -> [u32; N] {
    let mut counts = *prior;
    counts.add(block);
    // Half a count each keeps unseen symbols possible.
    let whole = log2_cost(2 * counts.total() + N as u32);
    for count in &mut counts.0 {
        *count = whole.saturating_sub(log2_cost(2 * *count + 1));
    }
    counts.0
}

/// Scales `histogram` down to about `total`, if it is above that.
fn fade<const N: usize>(histogram: &mut Histogram<N>, total: u32) {
    let old_total = histogram.total().max(total);
    for count in &mut histogram.0 {
        *count = (*count * total).div_ceil(old_total);
    }
}
