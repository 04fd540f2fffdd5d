//! Writes the Sequences Section, with the cheapest table for each field.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::parse::Coded;
use super::section::{Change, Keeper, Origin, Part, Rebuild};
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
/// The bytes that zstd up to 1.4.0 and aircompressor want after a count of sequences.
const MIN_AFTER_COUNT: usize = 4;
/// Go's standard decoder reads 16 bits ahead in an FSE description. As a description has two bytes
/// or more, this also leaves the four from its start that zstd up to 1.3.4 and klauspost/compress want.
const MIN_AFTER_DESCRIPTION: usize = 2;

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
    distribution: Distribution,
    states: EncodeTable,
    pub prices: Prices,
}

impl Table {
    pub(super) fn new(distribution: &Distribution) -> Self {
        let mut states = EncodeTable::default();
        states.rebuild(distribution);
        Self { distribution: *distribution, states, prices: Prices::new(distribution) }
    }

    pub(super) fn predefined(field: Field) -> &'static Self {
        static TABLES: OnceBox<[Table; 3]> = OnceBox::new();
        let build = || Box::new(Field::ALL.map(|field| Self::new(field.default_distribution())));
        &TABLES.get_or_init(build)[field as usize]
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

type FieldWriter = Keeper<Table, SYMBOLS>;

#[derive(Default)]
pub(super) struct SequencesWriter(pub [FieldWriter; 3]);

impl SequencesWriter {
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        dictionary: Option<&[Table; 3]>,
        output: &mut Buffer,
    ) -> Change {
        SequencesHeader::write_count(part.sequences.len(), output);
        let Some((last, rest)) = part.sequences.split_last() else {
            return Change::Kept;
        };
        let start = output.len();
        output.put(&[0]);
        let (mut modes, mut description_end) = ([Mode::Repeat; 3], start);
        for (field, writer) in Field::ALL.into_iter().zip(&mut self.0) {
            let initial = dictionary.map(|tables| &tables[field as usize]);
            modes[field as usize] = writer.choose(field, part, initial, output);
            if modes[field as usize] == Mode::FseCompressed {
                description_end = output.len();
            }
        }
        loop {
            output.filled()[start] = SequencesHeader::modes_byte(modes);
            let mut tables = [&Table::predefined(Field::Offset).states; 3];
            for (field, writer) in Field::ALL.into_iter().zip(&self.0) {
                let table = writer.present(dictionary.map(|tables| &tables[field as usize]));
                tables[field as usize] = &table.unwrap_or(Table::predefined(field)).states;
            }
            let room = output.room(part.sequences.len() * MAX_SEQUENCE_SIZE + BitWriter::SLACK);
            let size = dispatch!(kernel, write_stream(kernel, tables, last, rest, room));
            output.advance(size);
            if output.len()
                >= (start + MIN_AFTER_COUNT).max(description_end + MIN_AFTER_DESCRIPTION)
            {
                break;
            }
            output.truncate(start + 1);
            description_end = self.lengthen(&mut modes, output);
        }
        let change = |field: Field| match (modes[field as usize], self.0[field as usize].origin) {
            (Mode::Repeat, _) => Change::Kept,
            (_, Origin::Standing) => Change::Invested,
            _ => Change::Replaced,
        };
        change(Field::LiteralsLength).max(change(Field::Offset)).max(change(Field::MatchLength))
    }

    /// Changes one mode of a section that deployed decoders would find too short, and appends the
    /// tables anew. Returns where the last description ends, or 0.
    ///
    /// Sending an RLE table again adds a byte and loses nothing. Failing that, a table gives way to
    /// the predefined one. Three of those always suffice: their first states take 17 bits.
    #[cold]
    fn lengthen(&mut self, modes: &mut [Mode; 3], output: &mut Buffer) -> usize {
        let sent = |writer: &FieldWriter| writer.present(None).map(|table| table.distribution);
        let single = |writer: &FieldWriter| sent(writer)?.single_symbol();
        let described = modes.iter().rposition(|&mode| mode == Mode::FseCompressed);
        let repeated_rle = (described.unwrap_or(0)..3)
            .find(|&index| modes[index] == Mode::Repeat && single(&self.0[index]).is_some());
        if let Some(index) = repeated_rle {
            modes[index] = Mode::Rle;
        } else {
            let repeated = modes.iter().position(|&mode| mode == Mode::Repeat);
            let index = described.or(repeated).expect("other modes are long enough");
            (modes[index], self.0[index].origin) = (Mode::Predefined, Origin::Unknown);
        }
        let mut description_end = 0;
        for (&mode, writer) in modes.iter().zip(&self.0) {
            match (mode, sent(writer)) {
                (Mode::Rle, _) => output.put(single(writer).as_slice()),
                (Mode::FseCompressed, Some(distribution)) => {
                    output.put(distribution.describe().bytes());
                    description_end = output.len();
                }
                _ => {}
            }
        }
        description_end
    }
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
    /// Picks the block's table, and appends its description if it has one.
    #[inline(always)]
    fn choose(
        &mut self,
        field: Field,
        part: &Part<'_>,
        dictionary: Option<&Table>,
        output: &mut Buffer,
    ) -> Mode {
        let counts = &part.statistics.codes[field as usize];
        let is_review_due = part.is_recurring
            && self.tally.get_or_insert_default().record(counts, part.sequences.len());
        let previous = self.present(dictionary);
        let predefined = &Table::predefined(field).prices;

        let mut fresh = None;
        if is_review_due && let Some(tally) = &self.tally {
            let past = &tally.counts();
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
            let worth = match self.origin {
                Origin::Dictionary | Origin::Standing if part.is_recurring => STANDING_COST,
                Origin::Dictionary => DICTIONARY_WORTH,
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
                self.install(&distribution, Prices::new(&distribution), Origin::Block);
                return Mode::Rle;
            }
            if fresh.is_none() && budget == repeat {
                return Mode::Repeat;
            }
        }
        let Some(Candidate { distribution, description, prices }) = &fresh else {
            self.origin = Origin::Unknown;
            return Mode::Predefined;
        };
        output.put(description.bytes());
        self.install(
            distribution,
            *prices,
            if is_standing { Origin::Standing } else { Origin::Block },
        );
        Mode::FseCompressed
    }

    #[inline(always)]
    fn install(&mut self, distribution: &Distribution, prices: Prices, origin: Origin) {
        let table = self.table.get_or_insert_with(|| {
            Box::new(Table { distribution: *distribution, states: EncodeTable::default(), prices })
        });
        table.states.rebuild(distribution);
        (table.distribution, table.prices, self.origin) = (*distribution, prices, origin);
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
