//! What the search finds in samples, for training a dictionary.

use super::options::Options;
use super::parse::Parse;
use super::search::Searcher;
use crate::Level;
use crate::contract::Work;
use crate::entropy::fse::SYMBOLS;
use crate::entropy::histogram::Histogram;
use crate::frame::{Block, BlockEnd};
use crate::zstd::Dictionary;

/// The totals of some samples, each parsed as a frame of its own.
#[derive(Default)]
pub(in crate::zstd) struct Survey {
    pub literals: Histogram<256>,
    /// By [`Field`](crate::zstd::format::Field).
    pub codes: [Histogram<SYMBOLS>; 3],
}

impl Survey {
    /// Each of `samples` must fit one block.
    pub(in crate::zstd) fn new(dictionary: &Dictionary, level: Level, samples: &[&[u8]]) -> Self {
        let options = Options { level, dictionary: Some(dictionary.clone()), ..Options::default() };
        let (mut searcher, mut parse, mut work): (Searcher, Parse, Work) = Default::default();
        let mut survey = Self::default();
        for &bytes in samples {
            let block = Block { bytes, origin: 0, start: 0, end: BlockEnd::Last };
            searcher.begin_frame(&options, &options.frame_header(Some(bytes.len() as u64)));
            parse.begin(dictionary.repeats());
            searcher.begin_block(block, Some(dictionary), &parse);
            while !searcher.search(block, Some(dictionary), &mut parse, &mut work) {}
            searcher.end_block();
            parse.finish(bytes);
            survey.add(&parse);
        }
        survey
    }

    fn add(&mut self, parse: &Parse) {
        self.literals.add(&parse.end.statistics.literals);
        for (total, codes) in self.codes.iter_mut().zip(&parse.end.statistics.codes) {
            total.add(codes);
        }
    }
}
