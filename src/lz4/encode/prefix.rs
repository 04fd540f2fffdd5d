//! A dictionary's indexes. Each is built once, when a level first needs it, and then shared.

use super::chains::Chains;
use super::fast::HashTable;
use super::haystack::Haystack;
use super::levels::{Parameters, Strategy, chains_log, table_log};
use crate::Level;
use crate::contract::Work;
use crate::lz4::dictionary::Dictionary;

/// The bytes that a dictionary's table hashes. It holds every position, so four would crowd it.
const HASHED: u8 = 5;

impl Dictionary {
    /// Builds the index that encoders of `level` search, so that the first of them need not.
    ///
    /// Clones share it. There is one index for the levels up to 2, and one for those above.
    /// Without this call, the first encoder spends one slice of its work on it.
    pub fn prepare(&self, level: Level) {
        self.prepare_for(Parameters::new(level, 0).strategy, &mut Work::default());
    }

    pub(super) fn prepare_for(&self, strategy: Strategy, work: &mut Work) {
        match strategy {
            Strategy::Fast { .. } => _ = self.table(work),
            Strategy::Optimal { .. } => _ = self.chains(work),
        }
    }

    pub(super) fn table(&self, work: &mut Work) -> &HashTable {
        self.indexes().table.get_or_build(|| {
            let (bytes, mut table) = (self.content(), HashTable::default());
            let log = table_log(bytes.len() as u64) + 1;
            table.build(log, HASHED, Haystack { bytes, origin: 0 }, bytes.len());
            work.spend(Strategy::indexing_cost(bytes.len()));
            table
        })
    }

    pub(super) fn chains(&self, work: &mut Work) -> &Chains {
        self.indexes().chains.get_or_build(|| {
            let (bytes, mut chains) = (self.content(), Chains::default());
            chains.reset(chains_log(bytes.len() as u64), false);
            let linked = chains.link(Haystack { bytes, origin: 0 }, bytes.len());
            work.spend(Strategy::indexing_cost(linked));
            chains
        })
    }
}
