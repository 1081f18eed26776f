//! The circuit under all the patterns, fault-free or with some lines held.

use faultsmith_sim::{Bits, Circuit, Injection, Lit, Patterns, Stimuli, Trits, Word};

use super::matrix::ByPattern;
use super::sieve::{GROUP, sift};
use super::stems::Stems;
use super::symptoms::{Lanes, Run, Symptoms};

/// The fault-free values that are kept between questions. Blocks of patterns past that are simulated again.
const KEPT_BYTES: usize = 256 << 20;
/// Nets are sifted by the patterns of this many words.
const SIFTED_WORDS: usize = 32;

pub(super) trait Machine {
    /// What each set of held lines would make fail, in all patterns.
    fn symptoms(&mut self, held: &[&[Injection]]) -> Vec<Symptoms>;

    /// For each output as it is logged, the patterns in which the tester compares it. Until told, that is all.
    fn compare_only(&mut self, compared: Vec<Lanes>);

    /// Drops what one log's questions have left.
    fn forget(&mut self);

    /// The work done so far, in simulation events for each block of patterns.
    fn events(&self) -> u64;

    /// For each literal, the patterns in which it is true.
    fn ones(&mut self, lits: &[Lit]) -> Vec<Lanes>;

    /// The indices of the nets that best have the wanted value, 0 or 1, in the patterns given for each, if they miss
    /// no more than `slack`.
    fn matching(&mut self, wanted: [&Lanes; 2], slack: usize) -> Vec<usize>;
}

/// `logged_as` has, for each output's node, the output that a log would name.
pub(super) fn machine<'a>(
    circuit: &'a Circuit,
    patterns: &'a Patterns,
    logged_as: Vec<u32>,
    nets: Vec<Lit>,
) -> Box<dyn Machine + 'a> {
    match (circuit.has_unknowns() || patterns.has_unknowns(), patterns.len() > 256) {
        (false, false) => Box::new(Blocks::<Bits<4>, 4>::new(circuit, patterns, logged_as, nets)),
        (true, false) => Box::new(Blocks::<Trits<4>, 4>::new(circuit, patterns, logged_as, nets)),
        (false, true) => Box::new(Blocks::<Bits<8>, 8>::new(circuit, patterns, logged_as, nets)),
        (true, true) => Box::new(Blocks::<Trits<8>, 8>::new(circuit, patterns, logged_as, nets)),
    }
}

struct Blocks<'a, W, const N: usize> {
    circuit: &'a Circuit,
    patterns: &'a Patterns,
    logged_as: Vec<u32>,
    compared: Vec<Lanes>,
    nets: Vec<Lit>,
    /// Where they are 1, once a bridge needs that.
    net_values: Option<ByPattern>,
    /// Each with the block that it holds. The last serves all further blocks.
    simulators: Vec<(Stems<'a, W, N>, Option<usize>)>,
}

impl<'a, W: Word<N>, const N: usize> Blocks<'a, W, N> {
    fn new(circuit: &'a Circuit, patterns: &'a Patterns, logged_as: Vec<u32>, nets: Vec<Lit>) -> Self {
        Self { circuit, patterns, logged_as, compared: vec![], nets, net_values: None, simulators: vec![] }
    }

    fn tabulate(&mut self, nets: &[Lit]) -> ByPattern {
        let mut values = ByPattern::new(nets.len().next_multiple_of(GROUP));
        self.for_each(|Stems { simulator, .. }, words, _| {
            if words.start < SIFTED_WORDS {
                values.push(words.len(), |net| nets.get(net).map_or([0; N], |&lit| simulator.value(lit).ones().0));
            }
        });
        values
    }

    /// Calls `visit` with each block's simulator, its range of words, and `logged_as`.
    fn for_each(&mut self, mut visit: impl FnMut(&mut Stems<'a, W, N>, std::ops::Range<usize>, &[u32])) {
        let last = KEPT_BYTES / (self.circuit.node_count() * (size_of::<W>() + size_of::<Bits<N>>()));
        let words = self.patterns.len().div_ceil(64);
        for block in 0..words.div_ceil(N) {
            if self.simulators.len() <= block.min(last) {
                self.simulators.push((Stems::new(self.circuit), None));
            }
            let (stems, loaded) = &mut self.simulators[block.min(last)];
            if loaded.replace(block) != Some(block) {
                stems.simulator.load(self.patterns, block);
                stems.forget();
            }
            visit(stems, N * block..words.min(N * block + N), &self.logged_as);
        }
    }
}

impl<W: Word<N>, const N: usize> Machine for Blocks<'_, W, N> {
    fn symptoms(&mut self, held: &[&[Injection]]) -> Vec<Symptoms> {
        let mut all = vec![vec![]; held.len()];
        self.for_each(|stems, words, logged_as| {
            for (&injections, runs) in held.iter().zip(&mut all) {
                stems.failures(injections, |node, wrong| {
                    let failing = words.clone().zip(wrong.0).filter(|&(_, lanes)| lanes != 0);
                    let output = logged_as[node.index()];
                    runs.extend(failing.map(|(word, lanes)| Run { word: word as u32, output, lanes }));
                });
            }
        });
        for runs in all.iter_mut().filter(|_| !self.compared.is_empty()) {
            runs.retain_mut(|run: &mut Run| {
                run.lanes &= self.compared[run.output as usize].0[run.word as usize];
                run.lanes != 0
            });
        }
        all.into_iter().map(Symptoms::new).collect()
    }

    fn compare_only(&mut self, compared: Vec<Lanes>) {
        self.compared = compared;
    }

    fn forget(&mut self) {
        self.simulators.iter_mut().for_each(|(stems, _)| stems.forget());
    }

    fn events(&self) -> u64 {
        let blocks = self.patterns.len().div_ceil(64 * N) as u64;
        self.simulators.iter().map(|(stems, _)| stems.simulator.events()).sum::<u64>() / blocks
    }

    fn ones(&mut self, lits: &[Lit]) -> Vec<Lanes> {
        let mut all = vec![Lanes(vec![]); lits.len()];
        self.for_each(|Stems { simulator, .. }, words, _| {
            for (&lit, lanes) in lits.iter().zip(&mut all) {
                lanes.0.extend(&simulator.value(lit).ones().0[..words.len()]);
            }
        });
        all
    }

    fn matching(&mut self, wanted: [&Lanes; 2], mut slack: usize) -> Vec<usize> {
        let nets = std::mem::take(&mut self.nets);
        let values = self.net_values.take().unwrap_or_else(|| self.tabulate(&nets));
        let mut matching = vec![];
        for alike in sift(&values, nets.len(), wanted, slack).chunk_by(|a, b| a.1 == b.1) {
            if alike[0].1 > slack {
                break;
            }
            let mut left: Vec<(usize, usize)> = alike.iter().map(|&(index, _)| (index, 0)).collect();
            self.for_each(|Stems { simulator, .. }, words, _| {
                let block = |lanes: &Lanes| {
                    Bits::<N>(std::array::from_fn(|word| lanes.0.get(words.start + word).copied().unwrap_or(0)))
                };
                let [zeros, ones] = wanted.map(block);
                left.retain_mut(|(index, missed)| {
                    let value = simulator.value(nets[*index]);
                    let wrong = zeros & !value.zeros() | ones & !value.ones();
                    if wrong.any() {
                        *missed += wrong.count();
                    }
                    *missed <= slack
                });
            });
            slack = left.iter().map(|found| found.1).min().unwrap_or(slack);
            matching.extend(left);
        }
        (self.nets, self.net_values) = (nets, Some(values));
        let mut best: Vec<usize> = matching.into_iter().filter(|found| found.1 == slack).map(|found| found.0).collect();
        best.sort_unstable();
        best
    }
}
