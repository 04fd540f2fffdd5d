//! Writes the Sequences Section, with the cheapest table for each field.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::block::{Change, Part};
use super::parse::Coded;
use super::tally::Tally;
use crate::entropy::bits::BitWriter;
use crate::entropy::fse::{Description, Distribution, EncodeTable, SYMBOLS};
use crate::entropy::histogram::{BIT, BYTE, Histogram};
use crate::kernel::{Kernel, cold, dispatch};
use crate::memory::Buffer;
use crate::zstd::format::{Field, Mode, SequencesHeader};

/// About what it costs to send a standing table again, once another has replaced it.
const STANDING_COST: u32 = 24 * BYTE;
/// What it is worth to keep to a dictionary's tables, which neither end has to build or copy.
const DICTIONARY_WORTH: u32 = 12 * BYTE;
/// A field that costs no more than this is not worth a look at other tables.
const CHEAP: u32 = 4 * BYTE;
/// Three state updates and 63 extra bits.
const MAX_SEQUENCE_SIZE: usize = (26 + 63_usize).div_ceil(8);

type Counts = Histogram<SYMBOLS>;

/// What the codes cost under one distribution.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    pub of_code: [u16; SYMBOLS],
    first_state: u32,
}

impl Prices {
    #[inline(always)]
    fn new(distribution: &Distribution) -> Self {
        Self {
            of_code: distribution.prices(),
            first_state: u32::from(distribution.accuracy_log()) * BIT,
        }
    }

    /// `None` if a code that occurs has no state.
    #[inline(always)]
    fn cost(&self, counts: &Counts) -> Option<u32> {
        Some(counts.cost(&self.of_code)? + self.first_state)
    }
}

pub(super) struct Table {
    states: EncodeTable,
    pub prices: Prices,
}

impl Table {
    pub(super) fn new(distribution: &Distribution) -> Self {
        let mut states = EncodeTable::default();
        states.rebuild(distribution);
        Self { states, prices: Prices::new(distribution) }
    }

    pub(super) fn predefined(field: Field) -> &'static Self {
        static TABLES: OnceBox<[Table; 3]> = OnceBox::new();
        let build = || Box::new(Field::ALL.map(|field| Self::new(field.default_distribution())));
        &TABLES.get_or_init(build)[field as usize]
    }
}

#[derive(Default)]
pub(super) struct SequencesWriter([FieldWriter; 3]);

impl SequencesWriter {
    pub(super) fn begin_frame(&mut self) {
        for field in &mut self.0 {
            (field.previous, field.tally) = (Previous::Initial, None);
        }
    }

    pub(super) fn forget_tables(&mut self) {
        for field in &mut self.0 {
            field.previous = Previous::Unknown;
        }
    }

    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        output: &mut Buffer,
    ) -> Change {
        SequencesHeader::write_count(part.sequences.len(), output);
        let Some((last, rest)) = part.sequences.split_last() else {
            return Change::Kept;
        };
        let modes_at = output.len();
        output.put(&[0]);
        let (mut modes, mut change) = ([Mode::Repeat; 3], Change::Kept);
        let mut tables = [&Table::predefined(Field::Offset).states; 3];
        for (field, writer) in Field::ALL.into_iter().zip(&mut self.0) {
            let mode = writer.choose(field, part, output);
            modes[field as usize] = mode;
            change = change.max(match mode {
                Mode::Repeat => Change::Kept,
                _ if writer.previous == Previous::Standing => Change::Invested,
                _ => Change::Replaced,
            });
            tables[field as usize] =
                &writer.previous(field, part).unwrap_or(Table::predefined(field)).states;
        }
        output.filled()[modes_at] = SequencesHeader::modes_byte(modes);

        let room = output.room(part.sequences.len() * MAX_SEQUENCE_SIZE + BitWriter::SLACK);
        let size = dispatch!(kernel, write_stream(kernel, tables, last, rest, room));
        output.advance(size);
        change
    }
}

/// The table that Repeat mode would use.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Previous {
    /// The dictionary's, if there is one.
    #[default]
    Initial,
    /// The predefined one, or none that is known.
    Unknown,
    Own,
    Standing,
}

#[derive(Default)]
struct FieldWriter {
    previous: Previous,
    table: Option<Box<Table>>,
    tally: Option<Box<Tally<SYMBOLS>>>,
}

/// A table that could be sent.
struct Candidate {
    distribution: Distribution,
    description: Description,
    prices: Prices,
}

impl Candidate {
    /// A table for `fitted`, if it codes `counts` for less than `budget`, description included.
    #[inline(always)]
    fn within(budget: u32, field: Field, fitted: &Counts, counts: &Counts) -> Option<Self> {
        let least_description = 2 * BYTE + fitted.distinct() * 4 * BIT;
        if least_description >= budget || least_description + counts.entropy() >= budget {
            return None;
        }
        let accuracy_log =
            (fitted.total().ilog2() as u8).saturating_sub(1).min(field.max_accuracy_log());
        let distribution = Distribution::normalise(fitted.trimmed(), accuracy_log);
        let (description, prices) = (distribution.describe(), Prices::new(&distribution));
        let cost = description.bytes().len() as u32 * BYTE + prices.cost(counts)?;
        (cost < budget).then_some(Self { distribution, description, prices })
    }
}

impl FieldWriter {
    #[inline(always)]
    fn previous<'a>(&'a self, field: Field, part: &Part<'a>) -> Option<&'a Table> {
        match self.previous {
            Previous::Initial => part.dictionary.map(|tables| &tables.sequences[field as usize]),
            Previous::Unknown => None,
            Previous::Own | Previous::Standing => self.table.as_deref(),
        }
    }

    /// Picks the block's table, and appends its description if it has one.
    #[inline(always)]
    fn choose(&mut self, field: Field, part: &Part<'_>, output: &mut Buffer) -> Mode {
        let counts = &part.statistics.codes[field as usize];
        let is_review_due = part.is_recurring
            && self.tally.get_or_insert_default().record(counts, part.sequences.len());
        let previous = self.previous(field, part);
        let predefined = &Table::predefined(field).prices;

        let mut fresh = None;
        if is_review_due && let Some(tally) = &self.tally {
            let past = tally.counts();
            let budget =
                previous.and_then(|table| table.prices.cost(past)).or(predefined.cost(past));
            // Offset codes past 24 need windows that live connections do not have.
            let symbols =
                if field == Field::Offset { 25 } else { usize::from(field.max_code()) + 1 };
            fresh = Candidate::within(
                budget.unwrap_or(u32::MAX),
                field,
                &tally.covering(symbols),
                past,
            );
        }
        let is_standing = fresh.is_some();
        if !is_standing {
            // Any mode but Repeat makes the decoder drop its table.
            let worth = match self.previous {
                Previous::Initial | Previous::Standing if part.is_recurring => STANDING_COST,
                Previous::Initial => DICTIONARY_WORTH,
                _ => 0,
            };
            let repeat = previous.and_then(|table| table.prices.cost(counts));
            let repeat = repeat.map_or(u32::MAX, |cost| cost.saturating_sub(worth));
            if repeat <= CHEAP {
                return Mode::Repeat;
            }
            let budget = repeat.min(predefined.cost(counts).unwrap_or(u32::MAX));
            let code = part.sequences[0].codes[field as usize];
            if counts.0[usize::from(code) % SYMBOLS] as usize != part.sequences.len() {
                fresh = Candidate::within(budget, field, counts, counts);
            } else if BYTE < budget {
                output.put(&[code]);
                let distribution = Distribution::single(code);
                self.install(&distribution, Prices::new(&distribution), Previous::Own);
                return Mode::Rle;
            }
            if fresh.is_none() && budget == repeat {
                return Mode::Repeat;
            }
        }
        let Some(Candidate { distribution, description, prices }) = &fresh else {
            self.previous = Previous::Unknown;
            return Mode::Predefined;
        };
        output.put(description.bytes());
        self.install(
            distribution,
            *prices,
            if is_standing { Previous::Standing } else { Previous::Own },
        );
        Mode::FseCompressed
    }

    #[inline(always)]
    fn install(&mut self, distribution: &Distribution, prices: Prices, role: Previous) {
        let table = self
            .table
            .get_or_insert_with(|| Box::new(Table { states: EncodeTable::default(), prices }));
        table.states.rebuild(distribution);
        (table.prices, self.previous) = (prices, role);
    }
}

/// Writes the sequences from the last to the first, and returns the stream's size.
#[inline(always)]
fn write_stream(
    kernel: impl Kernel,
    tables: [&EncodeTable; 3],
    last: &Coded,
    rest: &[Coded],
    room: &mut [u8],
) -> usize {
    let [literals_lengths, offsets, match_lengths] = tables;
    let mut literals_length =
        literals_lengths.last_state(last.codes[Field::LiteralsLength as usize]);
    let mut offset = offsets.last_state(last.codes[Field::Offset as usize]);
    let mut match_length = match_lengths.last_state(last.codes[Field::MatchLength as usize]);
    let mut writer = BitWriter::new(room);
    write_extra_bits(last, &mut writer);
    for sequence in rest.iter().rev() {
        let code = |field: Field| sequence.codes[field as usize];
        let (bits, count) = offsets.encode(kernel, &mut offset, code(Field::Offset));
        writer.write(bits, count);
        let (bits, count) =
            match_lengths.encode(kernel, &mut match_length, code(Field::MatchLength));
        writer.write(bits, count);
        let (bits, count) =
            literals_lengths.encode(kernel, &mut literals_length, code(Field::LiteralsLength));
        writer.write(bits, count);
        write_extra_bits(sequence, &mut writer);
    }
    match_lengths.write_first_state(match_length, &mut writer);
    offsets.write_first_state(offset, &mut writer);
    literals_lengths.write_first_state(literals_length, &mut writer);
    writer.finish_with_marker()
}

#[inline(always)]
fn write_extra_bits(sequence: &Coded, writer: &mut BitWriter<'_>) {
    let (mut extra, mut count) = (sequence.extra, u32::from(sequence.extra_bits));
    // At most 7 + 26 bits are waiting, so there is room for 30, and for 56 after a flush.
    if count > writer.room() {
        cold();
        writer.write(extra & 0xFFFF, 16);
        writer.flush();
        (extra, count) = (extra >> 16, count - 16);
    }
    writer.write(extra, count);
    writer.flush();
}
