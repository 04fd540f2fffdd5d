//! Picks the cheapest table for one field of a block's sequences (RFC 8878 §3.1.1.3.2.1).

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::section::{Keeper, Origin, Part, Rebuild};
use crate::entropy::fse::{Distribution, EncodeTable, MIN_ACCURACY_LOG, SYMBOLS};
use crate::entropy::histogram::{BIT, BYTE, Histogram, least_entropy};
use crate::memory::Buffer;
use crate::zstd::format::{Field, Mode};

/// About what it costs to send a standing table again, once another has replaced it.
const STANDING_COST: u32 = 24 * BYTE;
/// What it is worth to keep to a dictionary's tables, which neither end has to build or copy.
const DICTIONARY_WORTH: u32 = 12 * BYTE;
/// Few tables cost less than this beyond the entropy, plus [`LEAST_PER_CODE`] for each code that
/// occurs: for their description and their rounding.
const LEAST_TABLE: u32 = 2 * BYTE;
const LEAST_PER_CODE: u32 = 4 * BIT;
/// A field that costs no more than this is not worth a look at other tables.
const CHEAP: u32 = 4 * BYTE;
/// A standing table has this many offset codes. More need windows that live connections lack.
const STANDING_OFFSET_CODES: usize = 25;

/// Codes to be priced, and the blocks that they come in.
///
/// A block's stream opens with a whole state, which names one code for nothing. Only the others
/// are paid for by their probability. In the shortest blocks, a small table so beats an exact one.
struct Load<'a> {
    counts: &'a Histogram<SYMBOLS>,
    blocks: u32,
    /// The share of the codes that are not named by a first state.
    paid: f32,
}

impl<'a> Load<'a> {
    #[inline(always)]
    fn new(counts: &'a Histogram<SYMBOLS>, total: usize, blocks: u32) -> Self {
        Self { counts, blocks, paid: 1.0 - blocks as f32 / (total as u32).max(blocks) as f32 }
    }

    #[inline(always)]
    fn cost_of(&self, codes: u32, accuracy_log: u8) -> u32 {
        (codes as f32 * self.paid) as u32 + self.blocks * u32::from(accuracy_log) * BIT
    }

    /// `u32::MAX` if a code that occurs has no state.
    #[inline(always)]
    fn cost(&self, prices: &Prices) -> u32 {
        let codes = self.counts.cost(&prices.of_code);
        codes.map_or(u32::MAX, |codes| self.cost_of(codes, prices.accuracy_log))
    }
}

/// What the codes cost under one distribution.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    pub of_code: [u16; SYMBOLS],
    accuracy_log: u8,
}

impl Prices {
    #[inline(always)]
    fn new(distribution: &Distribution) -> Self {
        Self { of_code: distribution.prices(), accuracy_log: distribution.accuracy_log() }
    }
}

pub(super) struct Table {
    pub distribution: Distribution,
    pub states: EncodeTable,
    pub prices: Prices,
}

impl Default for Table {
    fn default() -> Self {
        let prices = Prices { of_code: [0; SYMBOLS], accuracy_log: 0 };
        Self { distribution: Distribution::single(0), states: EncodeTable::default(), prices }
    }
}

impl Table {
    pub(super) fn new(distribution: &Distribution) -> Self {
        let mut table = Self::default();
        table.rebuild(distribution, Prices::new(distribution));
        table
    }

    pub(super) fn predefined(field: Field) -> &'static Self {
        static TABLES: OnceBox<[Table; 3]> = OnceBox::new();
        let build = || Box::new(Field::ALL.map(|field| Self::new(field.default_distribution())));
        &TABLES.get_or_init(build)[field as usize]
    }

    #[inline(always)]
    fn rebuild(&mut self, distribution: &Distribution, prices: Prices) {
        self.states.rebuild(distribution);
        (self.distribution, self.prices) = (*distribution, prices);
    }
}

impl Rebuild for Table {
    type Description = Distribution;

    fn description(&self) -> Distribution {
        self.distribution
    }

    fn from_description(distribution: &Distribution) -> Self {
        Self::new(distribution)
    }
}

pub(super) type FieldWriter = Keeper<Table, SYMBOLS>;

impl FieldWriter {
    /// Makes the best table the present one, and appends what its mode needs.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        field: Field,
        part: &Part<'_>,
        dictionary: Option<&Table>,
        output: &mut Buffer,
    ) -> Mode {
        let (counts, total) = (&part.statistics.codes[field as usize], part.sequences.len());
        if part.is_recurring
            && self.tally.get_or_insert_default().record(counts, total)
            && self.review(field, dictionary, output)
        {
            return Mode::FseCompressed;
        }
        // Any mode but Repeat makes the decoder drop its table.
        let worth = match self.origin {
            Origin::Dictionary | Origin::Standing if part.is_recurring => STANDING_COST,
            Origin::Dictionary => DICTIONARY_WORTH,
            _ => 0,
        };
        let load = Load::new(counts, total, 1);
        let repeat = match self.present(dictionary).map(|table| load.cost(&table.prices)) {
            None | Some(u32::MAX) => u32::MAX,
            Some(cost) => cost.saturating_sub(worth),
        };
        let predefined = || load.cost(&Table::predefined(field).prices);
        let budget = if repeat <= CHEAP && worth > 0 { repeat } else { repeat.min(predefined()) };

        let code = part.sequences[0].codes[field as usize];
        if counts.0[usize::from(code) % SYMBOLS] as usize == total {
            if BYTE < budget {
                output.put(&[code]);
                let distribution = Distribution::single(code);
                self.install(Origin::Block).rebuild(&distribution, Prices::new(&distribution));
                return Mode::Rle;
            }
        } else if budget > CHEAP
            && let distinct = counts.distinct()
            && let least = LEAST_TABLE + distinct * LEAST_PER_CODE
            && least + load.cost_of(least_entropy(distinct, total), MIN_ACCURACY_LOG) < budget
            && least + load.cost_of(counts.entropy(), MIN_ACCURACY_LOG) < budget
        {
            // A state for every two to four codes: more would not repay their description.
            let accuracy_log = (total.ilog2() as u8 - 1).min(field.max_accuracy_log());
            let distribution = Distribution::normalise(counts, accuracy_log);
            let (start, prices) = (output.len(), Prices::new(&distribution));
            if distribution.describe(output) as u32 * BYTE + load.cost(&prices) < budget {
                self.install(Origin::Block).rebuild(&distribution, prices);
                return Mode::FseCompressed;
            }
            output.truncate(start);
        }
        if budget == repeat {
            return Mode::Repeat;
        }
        self.origin = Origin::Unknown;
        Mode::Predefined
    }

    /// Sends a standing table, if that would have paid for itself so far, and returns whether it did.
    /// Gives up the present table if the predefined one would have done better.
    #[cold]
    fn review(&mut self, field: Field, dictionary: Option<&Table>, output: &mut Buffer) -> bool {
        let Some(tally) = &self.tally else { return false };
        let symbols = match field {
            Field::Offset => STANDING_OFFSET_CODES,
            _ => usize::from(field.max_code()) + 1,
        };
        let (counts, covering) = (tally.counts(), tally.covering(symbols));
        let load = Load::new(&counts, counts.total() as usize, tally.blocks());
        let present = self.present(dictionary).map_or(u32::MAX, |table| load.cost(&table.prices));
        let predefined = load.cost(&Table::predefined(field).prices);

        let (start, mut best) = (output.len(), (present.min(predefined), None));
        for accuracy_log in MIN_ACCURACY_LOG..=field.max_accuracy_log() {
            let distribution = Distribution::normalise(&covering, accuracy_log);
            let cost = distribution.describe(output) as u32 * BYTE
                + load.cost(&Prices::new(&distribution));
            output.truncate(start);
            if cost < best.0 {
                best = (cost, Some(distribution));
            }
        }
        if let Some(distribution) = &best.1 {
            distribution.describe(output);
            self.install(Origin::Standing).rebuild(distribution, Prices::new(distribution));
        } else if predefined < present {
            self.origin = Origin::Unknown;
        }
        best.1.is_some()
    }
}
