//! Writes the Literals Section in its cheapest type (RFC 8878 §3.1.1.3.1).

use super::section::{Change, Keeper, Origin, Part, Rebuild};
use super::tally::Tally;
use crate::entropy::histogram::{BIT, BYTE, least_entropy, log2_cost};
use crate::entropy::huffman::{CodeLengths, EncodeTable, Streams, Weights};
use crate::kernel::{Kernel, dispatch};
use crate::memory::Buffer;
use crate::zstd::format::{LiteralsHeader, LiteralsType};

/// About what it costs to send a standing tree again, once another has replaced it: the description
/// of one for ASCII text.
const STANDING_COST: u32 = 40 * BYTE;
/// What it is worth to keep to a dictionary's tree, which neither end has to build.
const DICTIONARY_WORTH: u32 = 24 * BYTE;
/// Few descriptions are shorter than this, plus [`LEAST_PER_WEIGHT`] for each symbol that occurs.
const LEAST_DESCRIPTION: u32 = 12 * BYTE;
const LEAST_PER_WEIGHT: u32 = 2 * BIT;

/// The bytes that coded literals must save in a flushed message: even a few of them add about a
/// quarter to the time that a short one takes to decode.
const MESSAGE_TOLL: usize = 6;
/// Raw literals decode far faster, so a gain under one part in this many is not taken.
const LEAST_GAIN: usize = 64;
/// Up to this many literals, the longer header and the end marker eat any gain.
const TOO_FEW: usize = 4;
/// Four streams decode faster, and cost about eight bytes: under 2% from here on.
const MANY: usize = 512;

impl Rebuild for EncodeTable {
    type Description = CodeLengths;

    fn description(&self) -> CodeLengths {
        CodeLengths::new(self.lengths())
    }

    fn from_description(lengths: &CodeLengths) -> Self {
        Self::new(&lengths.weights())
    }
}

pub(super) type LiteralsWriter = Keeper<EncodeTable, 256>;

impl LiteralsWriter {
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        dictionary: Option<&EncodeTable>,
        compress: bool,
        output: &mut Buffer,
    ) -> Change {
        let (literals, count) = (part.literals, part.literals.len());
        let is_run =
            count > 1 && part.statistics.literals.0[usize::from(literals[0])] as usize == count;
        if compress && !is_run && count > TOO_FEW {
            let start = output.len();
            if let Some(change) = self.write_huffman(kernel, part, dictionary, output) {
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
        dictionary: Option<&EncodeTable>,
        output: &mut Buffer,
    ) -> Option<Change> {
        let count = part.literals.len();
        // A flushed message minds its bytes more than its time.
        let is_single =
            count < MANY || part.is_recurring && count <= LiteralsHeader::MAX_SINGLE_STREAM;
        let mut header = LiteralsHeader {
            literals_type: LiteralsType::Compressed,
            streams: if is_single { Streams::One } else { Streams::Four },
            regenerated_size: count,
            compressed_size: 0,
        };
        let start = output.len();
        output.put_little_endian(0, header.to_bits().1);
        let tree_start = output.len();

        let change = self.choose(kernel, part, header.streams, dictionary, output)?;
        if change == Change::Kept {
            header.literals_type = LiteralsType::Treeless;
            output.truncate(tree_start);
        }
        self.present(dictionary)?.encode(kernel, part.literals, header.streams, output);
        header.compressed_size = output.len() - tree_start;
        output.filled()[start..tree_start]
            .copy_from_slice(&header.to_bits().0.to_le_bytes()[..tree_start - start]);
        Some(change)
    }

    /// Makes the best tree the present one, and appends its description unless it is kept.
    /// `None` if raw literals are better.
    #[inline(always)]
    fn choose(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        streams: Streams,
        dictionary: Option<&EncodeTable>,
        output: &mut Buffer,
    ) -> Option<Change> {
        let (histogram, count) = (&part.statistics.literals, part.literals.len());
        let is_review_due =
            part.is_recurring && self.tally.get_or_insert_default().record(histogram, count);
        let (present, start) = (self.present(dictionary), output.len());
        if is_review_due
            && let Some(tally) = &self.tally
            && let Some(weights) = standing_tree(kernel, tally, present, output)
            // No toll here: the next review is far off. The section may even outgrow its literals,
            // as long as its header can say so.
            && let Some(cost) = weights.cost(histogram).filter(|&cost| cost < count as u32 * BYTE)
            && output.len() - start + (cost / BYTE) as usize + streams.overhead()
                < count.max(LiteralsHeader::MAX_SINGLE_STREAM)
        {
            self.install(Origin::Standing).rebuild(kernel, &weights);
            return Some(Change::Invested);
        }
        output.truncate(start);

        let toll = count / LEAST_GAIN + if part.is_recurring { MESSAGE_TOLL } else { 0 };
        let raw_cost = count.saturating_sub(toll + streams.overhead()) as u32 * BYTE;
        let treeless_cost =
            present.and_then(|table| table.cost(histogram)).filter(|&cost| cost < raw_cost);
        let worth = match (self.origin, present) {
            (Origin::Dictionary | Origin::Standing, Some(_)) if part.is_recurring => STANDING_COST,
            (Origin::Dictionary, Some(_)) => DICTIONARY_WORTH,
            _ => 0,
        };
        let budget = treeless_cost.unwrap_or(raw_cost).saturating_sub(worth);
        let Some(weights) = block_tree(kernel, part, budget, output) else {
            return treeless_cost.map(|_| Change::Kept);
        };
        self.install(Origin::Block).rebuild(kernel, &weights);
        Some(Change::Replaced)
    }
}

/// Describes a tree for this block alone, if tree and streams cost less than `budget`.
#[inline(always)]
fn block_tree(
    kernel: impl Kernel,
    part: &Part<'_>,
    budget: u32,
    output: &mut Buffer,
) -> Option<Weights> {
    let histogram = &part.statistics.literals;
    let distinct = histogram.distinct();
    let least_description = LEAST_DESCRIPTION + distinct * LEAST_PER_WEIGHT;
    // Bounds on the entropy are far quicker to work out. Codes of equal length give the upper one.
    let least_streams = least_entropy(distinct, part.literals.len());
    let most_streams = part.literals.len() as u32 * log2_cost(distinct);
    let is_affordable = |streams: u32| least_description + streams < budget;
    if !is_affordable(least_streams)
        || !(is_affordable(most_streams) || is_affordable(histogram.entropy()))
    {
        return None;
    }
    let weights = Weights::fit(kernel, histogram);
    (describe(kernel, &weights, output)? + weights.cost(histogram)? < budget).then_some(weights)
}

/// Describes a tree for the stream, if it would have paid for itself so far.
#[cold]
fn standing_tree(
    kernel: impl Kernel,
    tally: &Tally<256>,
    present: Option<&EncodeTable>,
    output: &mut Buffer,
) -> Option<Weights> {
    const ASCII: usize = 128;
    let counts = &tally.counts();
    let raw_cost = counts.total() * BYTE;
    let budget = present.and_then(|table| table.cost(counts)).unwrap_or(raw_cost).min(raw_cost);
    if counts.entropy() + STANDING_COST >= budget {
        return None;
    }
    // Text that has kept to ASCII is not charged for codes of the other half.
    let symbols = if counts.trimmed().len() <= ASCII { ASCII } else { 256 };
    dispatch!(kernel, {
        let weights = Weights::fit(kernel, &tally.covering(symbols));
        (describe(kernel, &weights, output)? + weights.cost(counts)? < budget).then_some(weights)
    })
}

/// Appends the description of a tree, and returns its cost.
#[inline(always)]
fn describe(kernel: impl Kernel, weights: &Weights, output: &mut Buffer) -> Option<u32> {
    let start = output.len();
    weights.describe(kernel, output).then(|| (output.len() - start) as u32 * BYTE)
}
