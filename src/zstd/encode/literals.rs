//! Writes the Literals Section in its cheapest type.

use alloc::boxed::Box;

use super::block::{Change, Part};
use super::tally::Tally;
use crate::entropy::histogram::{BIT, BYTE, log2_cost};
use crate::entropy::huffman::{EncodeTable, Streams, Weights};
use crate::kernel::Kernel;
use crate::memory::Buffer;
use crate::zstd::format::{LiteralsHeader, LiteralsType};

/// About what it costs to send a standing tree again, once another has replaced it.
const STANDING_COST: u32 = 40 * BYTE;

/// What it is worth to keep to a dictionary's tree, which neither end has to build.
const DICTIONARY_WORTH: u32 = 24 * BYTE;

/// The bytes that coded literals must save in a flushed message: even a few of them add about a
/// quarter to the time that a short one takes to decode.
const MESSAGE_TOLL: usize = 6;

/// The tree that treeless literals would use.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Previous {
    /// The dictionary's, if there is one.
    #[default]
    Initial,
    Unknown,
    Own,
    Standing,
}

#[derive(Default)]
pub(super) struct LiteralsWriter {
    previous: Previous,
    table: Option<Box<EncodeTable>>,
    tally: Option<Box<Tally<256>>>,
}

impl LiteralsWriter {
    pub(super) fn begin_frame(&mut self) {
        (self.previous, self.tally) = (Previous::Initial, None);
    }

    pub(super) fn forget_table(&mut self) {
        self.previous = Previous::Unknown;
    }

    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        compress: bool,
        output: &mut Buffer,
    ) -> Change {
        let (literals, count) = (part.literals, part.literals.len());
        let is_run =
            count > 1 && part.statistics.literals.0[usize::from(literals[0])] as usize == count;
        if compress && !is_run && count > 4 {
            let start = output.len();
            if let Some(change) = self.write_huffman(kernel, part, output) {
                return change;
            }
            output.truncate(start);
        }
        let (literals_type, stored) = if is_run {
            (LiteralsType::Rle, &literals[..1])
        } else {
            (LiteralsType::Raw, literals)
        };
        let header = LiteralsHeader {
            literals_type,
            streams: Streams::One,
            regenerated_size: count,
            compressed_size: stored.len(),
        };
        let (bits, size) = header.to_bits();
        output.put_little_endian(bits, size);
        output.put(stored);
        Change::Kept
    }

    /// `None`, with the tree unchanged, if raw literals are better.
    #[inline(always)]
    fn write_huffman(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        output: &mut Buffer,
    ) -> Option<Change> {
        let (histogram, count) = (&part.statistics.literals, part.literals.len());
        // Four streams decode faster, and cost about eight bytes.
        let single_up_to = if part.is_recurring { LiteralsHeader::MAX_SINGLE_STREAM } else { 511 };
        let (streams, overhead) =
            if count <= single_up_to { (Streams::One, 2) } else { (Streams::Four, 10) };
        let mut header = LiteralsHeader {
            literals_type: LiteralsType::Treeless,
            streams,
            regenerated_size: count,
            compressed_size: 0,
        };
        let start = output.len();
        output.put_little_endian(0, header.to_bits().1);
        let tree_start = output.len();

        // Raw literals decode far faster, so a gain under one part in 64 is not taken.
        let toll = count / 64 + overhead + if part.is_recurring { MESSAGE_TOLL } else { 0 };
        let raw_cost = count.saturating_sub(toll) as u32 * BYTE;
        let previous = match self.previous {
            Previous::Initial => part.dictionary.and_then(|tables| tables.literals.as_ref()),
            Previous::Unknown => None,
            Previous::Own | Previous::Standing => self.table.as_deref(),
        };
        let treeless_cost =
            previous.and_then(|table| table.cost(histogram)).filter(|&cost| cost < raw_cost);

        let mut fresh = None;
        if part.is_recurring {
            let tally = self.tally.get_or_insert_default();
            if tally.record(histogram, count) {
                // No toll here: the next review is far off.
                fresh = standing_tree(kernel, tally, previous, output)
                    .filter(|table| {
                        table.cost(histogram).is_some_and(|cost| cost < count as u32 * BYTE)
                    })
                    .map(|table| (table, Change::Invested));
            }
        }
        if fresh.is_none() {
            output.truncate(tree_start);
            let worth = match (self.previous, previous) {
                (Previous::Initial | Previous::Standing, Some(_)) if part.is_recurring => {
                    STANDING_COST
                }
                (Previous::Initial, Some(_)) => DICTIONARY_WORTH,
                _ => 0,
            };
            let budget = treeless_cost.unwrap_or(raw_cost).saturating_sub(worth);
            fresh =
                fitted_tree(kernel, part, budget, output).map(|table| (table, Change::Replaced));
        }
        if fresh.is_none() {
            treeless_cost?;
            output.truncate(tree_start);
        }

        fresh.as_ref().map(|(table, _)| table).or(previous)?.encode(
            kernel,
            part.literals,
            streams,
            output,
        );
        header.compressed_size = output.len() - tree_start;
        // A standing tree may make the section larger than its literals, if the header can say so.
        if header.compressed_size > count.max(LiteralsHeader::MAX_SINGLE_STREAM) {
            return None;
        }
        let change = fresh.map_or(Change::Kept, |(table, change)| {
            match &mut self.table {
                Some(kept) => **kept = table,
                none => *none = Some(Box::new(table)),
            }
            self.previous =
                if change == Change::Invested { Previous::Standing } else { Previous::Own };
            header.literals_type = LiteralsType::Compressed;
            change
        });
        output.filled()[start..tree_start]
            .copy_from_slice(&header.to_bits().0.to_le_bytes()[..tree_start - start]);
        Some(change)
    }
}

/// Describes a tree for this block alone, if tree and streams cost less than `budget`.
#[inline(always)]
fn fitted_tree(
    kernel: impl Kernel,
    part: &Part<'_>,
    budget: u32,
    output: &mut Buffer,
) -> Option<EncodeTable> {
    let histogram = &part.statistics.literals;
    let distinct = histogram.distinct();
    let least_description = 12 * BYTE + distinct * 2 * BIT;
    // Bounds on the entropy are far quicker to work out: each symbol's first occurrence alone
    // costs the one, and codes of equal length the other.
    let least_streams = distinct * distinct.ilog2() * BIT;
    let most_streams = part.literals.len() as u32 * log2_cost(distinct);
    let is_affordable = |streams: u32| least_description + streams < budget;
    if !is_affordable(least_streams)
        || !(is_affordable(most_streams) || is_affordable(histogram.entropy()))
    {
        return None;
    }
    let (table, description) = describe(kernel, &Weights::fit(histogram), output)?;
    (description + table.cost(histogram)? < budget).then_some(table)
}

/// Describes a tree for the stream, if it would have paid for itself so far.
#[inline(always)]
fn standing_tree(
    kernel: impl Kernel,
    tally: &Tally<256>,
    previous: Option<&EncodeTable>,
    output: &mut Buffer,
) -> Option<EncodeTable> {
    let counts = tally.counts();
    let raw_cost = counts.total() * BYTE;
    let budget = previous.and_then(|table| table.cost(counts)).unwrap_or(raw_cost).min(raw_cost);
    if counts.entropy() + STANDING_COST >= budget {
        return None;
    }
    // Text that has kept to ASCII is not charged for codes of the other half.
    let symbols = if counts.trimmed().len() <= 128 { 128 } else { 256 };
    let (table, description) = describe(kernel, &Weights::fit(&tally.covering(symbols)), output)?;
    (description + table.cost(counts)? < budget).then_some(table)
}

/// Appends the description of a tree, and returns its table and the description's cost.
#[inline(always)]
fn describe(
    kernel: impl Kernel,
    weights: &Weights,
    output: &mut Buffer,
) -> Option<(EncodeTable, u32)> {
    let start = output.len();
    if !weights.describe(kernel, output) {
        return None;
    }
    Some((EncodeTable::new(weights), (output.len() - start) as u32 * BYTE))
}
