//! Timing in alternating rounds. Single timings drift with the machine; ratios within a round
//! hold still.

use std::time::{Duration, Instant};

/// A sample repeats its work for at least this long, so that the clock's grain does not show.
const SHORTEST_SAMPLE: Duration = Duration::from_millis(8);

/// No round starts after this long. Only the slowest levels get there, whose samples are long.
const LONGEST_RACE: Duration = Duration::from_secs(10);

/// The seconds that one run of each contender took, round by round.
pub struct Race(Vec<Vec<f64>>);

impl Race {
    /// Times each contender once per round, for `--rounds=N` rounds or else 11.
    /// The first to run changes from round to round.
    pub fn run(contenders: &mut [&mut dyn FnMut()]) -> Self {
        let rounds = super::numbers("rounds", &[11])[0] as usize;
        let mut seconds = vec![Vec::new(); contenders.len()];
        let start = Instant::now();
        for round in (0..rounds).take_while(|_| start.elapsed() < LONGEST_RACE) {
            for turn in 0..contenders.len() {
                let index = (round + turn) % contenders.len();
                seconds[index].push(sample(contenders[index]));
            }
        }
        Self(seconds)
    }

    /// The median time of one run.
    pub fn seconds(&self, contender: usize) -> f64 {
        median(self.0[contender].clone())
    }

    pub fn megabytes_per_second(&self, contender: usize, bytes: usize) -> f64 {
        bytes as f64 / 1e6 / self.seconds(contender)
    }

    /// How many times faster `contender` is than `rival`: the median of the paired ratios.
    pub fn ratio(&self, contender: usize, rival: usize) -> f64 {
        let pairs = self.0[contender].iter().zip(&self.0[rival]);
        median(pairs.map(|(ours, theirs)| theirs / ours).collect())
    }
}

fn sample(work: &mut dyn FnMut()) -> f64 {
    let start = Instant::now();
    let mut runs = 0;
    while start.elapsed() < SHORTEST_SAMPLE || runs == 0 {
        work();
        runs += 1;
    }
    start.elapsed().as_secs_f64() / f64::from(runs)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
