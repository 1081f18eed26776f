//! From the flags of `bist generator` to a generator.

mod describe;
mod pseudo_exhaustive;

use faultsmith_atpg::{Options, Start};
use faultsmith_bist::cones::{Assignment, Cones};
use faultsmith_bist::generator::{
    Generator, MOST_PATTERNS, Machine, Network, Register, ReseedingOptions, Targets, WIDEST_CONE, WeightedOptions,
    cube_of, derive_weights, random_state, reseed_cubes, reseed_faults, spread_stages, weighted,
};
use faultsmith_bist::linear::{Automaton, Lfsr, MOST_STAGES};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Patterns, Random};

use super::generator::{Arguments, Kind};
use super::read_patterns;
use crate::access::Test;
use crate::console::{self, counted, grouped};
use crate::progress::Progress;

const LENGTH: usize = 4096;
const WEIGHTED_STAGES: usize = 64;
/// With fewer, the bits that make a weight would depend on each other.
const FEWEST_WEIGHTED_STAGES: usize = 16;
const WEIGHT_SETS: usize = 4;
const WINDOW: usize = 64;

pub struct Plan<'a> {
    arguments: &'a Arguments,
    test: Option<&'a Test<'a>>,
    pub generator: Generator,
    /// What a pseudo-exhaustive generator must exhaust.
    pub cones: Option<Cones>,
    /// Of reseeding: the cubes that have no seed.
    pub unsolved: Option<usize>,
}

struct Planner<'a> {
    arguments: &'a Arguments,
    test: Option<&'a Test<'a>>,
    progress: &'a Progress,
}

impl<'a> Plan<'a> {
    pub fn new(arguments: &'a Arguments, test: Option<&'a Test<'a>>, progress: &Progress) -> Result<Self> {
        let (planner, mut cones, mut unsolved) = (Planner { arguments, test, progress }, None, None);
        let generator = match arguments.kind {
            Kind::Exhaustive => planner.exhaustive(),
            Kind::Lfsr | Kind::Cellular => planner.pseudorandom(),
            Kind::Weighted => planner.weighted(),
            Kind::Rom => planner.rom(),
            Kind::Reseeding => planner.reseeding(unsolved.insert(0)),
            Kind::Verification | Kind::SyndromeDriver | Kind::ConstantWeight => {
                planner.counted(cones.insert(planner.cones()?))
            }
            Kind::LfsrSr => planner.of_residues(cones.insert(planner.cones()?), Assignment::Shifted),
            Kind::LfsrXor => planner.of_residues(cones.insert(planner.cones()?), Assignment::Summed),
            Kind::Convolved => planner.of_residues(cones.insert(planner.cones()?), Assignment::Convolved),
        }?;
        if generator.length > MOST_PATTERNS {
            let cause = format!("{} patterns are more than {}", grouped(generator.length), grouped(MOST_PATTERNS));
            return Err(Diagnostic::new("too-many-patterns", cause, "store fewer, or use a smaller `--window`"));
        }
        Ok(Self { arguments, test, generator, cones, unsolved })
    }

    /// An output's name, or else the cone's inputs.
    pub fn cone_name(&self, index: usize) -> String {
        cone_name(self.test, self.cones.as_ref().map_or(&[], |cones| &cones.of_output[index]), index)
    }
}

fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

fn cone_name(test: Option<&Test<'_>>, cone: &[usize], index: usize) -> String {
    test.map_or_else(|| listed(cone), |test| test.view().outputs[index].name(test.design()))
}

fn missing(what: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new("missing-flag", format!("nothing gives {what}"), remedy)
}

fn check_count(flag: &str, given: usize, wanted: usize, noun: &str) -> Result<()> {
    if given == wanted {
        return Ok(());
    }
    let cause = format!("`{flag}` has {} for {}", counted(given, "value"), counted(wanted, noun));
    Err(Diagnostic::new("wrong-width", cause, format!("give one for each {noun}")))
}

impl Planner<'_> {
    fn width(&self) -> Option<usize> {
        self.test.map(|test| test.view().inputs.len()).or(self.arguments.width)
    }

    fn targets(&self) -> Option<Targets<'_>> {
        self.test.map(|test| Targets::new(test.circuit(), &test.faults().list, self.arguments.seed, self.progress))
    }

    fn too_wide(&self, cause: String, remedy: &str) -> Diagnostic {
        let error = Diagnostic::new("cone-too-wide", cause, remedy);
        if let Some(netlist) = self.arguments.netlist() { error.in_file(netlist) } else { error }
    }

    /// The length of the register that `--state` is for.
    fn state_stages(&self) -> Result<Option<usize>> {
        match self.arguments.state.as_ref().map(|state| state.0.len()) {
            Some(stages) if stages > MOST_STAGES => {
                let cause = format!("`--state` has {stages} bits");
                Err(Diagnostic::new("wrong-width", cause, format!("a register has {MOST_STAGES} stages at most")))
            }
            stages => Ok(stages),
        }
    }

    /// The first state, which does not lock the machine.
    fn seed(&self, machine: Machine) -> Result<u128> {
        let check = |seed: u128| match machine {
            Machine::Lfsr(lfsr) => lfsr.check_seed(seed),
            Machine::Cellular(cells) => cells.check_seed(seed),
        };
        let seed = match &self.arguments.state {
            Some(state) => {
                check_count("--state", state.0.len(), machine.stages(), "stage")?;
                state.0.iter().rev().fold(0, |high, &bit| high << 1 | u128::from(bit))
            }
            // From a single 1, even a register that is not maximal has its longest period.
            None => Some(random_state(machine.stages(), &mut Random::new(self.arguments.seed)))
                .filter(|&seed| machine.period(seed) == machine.period(1))
                .unwrap_or(1),
        };
        check(seed).map(|()| seed)
    }

    fn exhaustive(&self) -> Result<Generator> {
        match self.width().ok_or_else(|| missing("the width of the patterns", "give a netlist or `--width`"))? {
            width @ ..=WIDEST_CONE => Ok(Generator::counter(&(0..width).collect::<Vec<_>>())),
            width => Err(self.too_wide(
                format!("{width} inputs are too many to exhaust: the limit is {WIDEST_CONE}"),
                "use a pseudo-exhaustive generator such as `verification`, or a random one such as `lfsr`",
            )),
        }
    }

    fn pseudorandom(&self) -> Result<Generator> {
        let Arguments { register, rules, with_zero, .. } = self.arguments;
        let fitting = self.width().map(|width| width.clamp(2, MOST_STAGES));
        let stages = register.stages.or(self.state_stages()?).or(fitting);
        let no_size =
            || missing("the length of the register", "give a netlist, `--stages`, `--polynomial` or `--rules`");
        let machine = match (self.arguments.kind, rules.len()) {
            (Kind::Lfsr, _) => {
                let maximal = || stages.map(|stages| Lfsr::maximal(stages, register.form()));
                Machine::Lfsr(register.lfsr().or_else(maximal).ok_or_else(no_size)?)
            }
            (_, 0) => Machine::Cellular(Automaton::maximal(stages.ok_or_else(no_size)?)),
            _ => Machine::Cellular(automaton(rules)?),
        };
        let (seed, stages) = (self.seed(machine)?, machine.stages());
        let whole = machine.period(seed).saturating_add(u128::from(*with_zero));
        let length = self.arguments.patterns.unwrap_or(whole.min(LENGTH as u128) as usize);
        let masks = spread_stages(stages, self.width().unwrap_or(stages), &mut Random::new(self.arguments.seed));
        Ok(Generator {
            register: Register::Linear { machine, seed, with_zero: *with_zero },
            network: Network::Sums(masks),
            length,
        })
    }

    fn weighted(&self) -> Result<Generator> {
        let Arguments { register, weights, weight_sets, patterns: length, seed, .. } = self.arguments;
        let lfsr = register.lfsr_or(self.state_stages()?.unwrap_or(WEIGHTED_STAGES));
        if lfsr.stages() < FEWEST_WEIGHTED_STAGES {
            let cause = format!("{} give too few independent bits for weights", counted(lfsr.stages(), "stage"));
            return Err(Diagnostic::new("short-register", cause, format!("use {FEWEST_WEIGHTED_STAGES} or more")));
        }
        let options = WeightedOptions {
            lfsr,
            state: self.seed(Machine::Lfsr(lfsr))?,
            length: length.unwrap_or(LENGTH),
            seed: *seed,
        };
        if !weights.is_empty() {
            check_count("--weights", weights.len(), self.width().unwrap_or(weights.len()), "input")?;
            return Ok(weighted(vec![weights.clone()], &options));
        }
        let targets = self.targets().ok_or_else(|| missing("the weights", "give a netlist or `--weights`"))?;
        Ok(weighted(derive_weights(targets, weight_sets.unwrap_or(WEIGHT_SETS), &options), &options))
    }

    fn given(&self) -> Result<Option<Patterns>> {
        let read = |path| self.test.map_or_else(|| faultsmith_bist::rows::read(path), |test| read_patterns(path, test));
        self.arguments.store.as_deref().map(read).transpose()
    }

    fn rom(&self) -> Result<Generator> {
        let options = Options { seed: self.arguments.seed, detections: 1, ..Options::default() };
        let generated = || self.test.map(|test| test.generate(Start::Fresh, &options, self.progress).0.patterns);
        let mut patterns =
            self.given()?.or_else(generated).ok_or_else(|| missing("the patterns", "give a netlist or `--store`"))?;
        if patterns.is_empty() {
            patterns.push([]);
        }
        Ok(Generator::rom(&patterns))
    }

    fn reseeding(&self, unsolved: &mut usize) -> Result<Generator> {
        let Arguments { register, window, seed, .. } = self.arguments;
        let options = ReseedingOptions {
            lfsr: register.lfsr(),
            form: register.form(),
            window: window.unwrap_or(WINDOW),
            seed: *seed,
        };
        let reseeding = match self.given()? {
            Some(rows) => {
                let cubes = (0..rows.len()).map(|index| cube_of(rows.row(index))).collect();
                reseed_cubes(rows.width(), cubes, &options, self.progress)
            }
            None => {
                let targets = self.targets().ok_or_else(|| missing("the cubes", "give a netlist or `--store`"))?;
                reseed_faults(targets, &options, self.progress)
            }
        };
        *unsolved = reseeding.unsolved;
        Ok(reseeding.generator)
    }
}

fn automaton(rules: &[String]) -> Result<Automaton> {
    if rules.len() > MOST_STAGES {
        let cause = format!("`--rules` has {} cells", rules.len());
        return Err(Diagnostic::new("wrong-width", cause, format!("give {MOST_STAGES} at most")));
    }
    let own = rules.iter().rev().fold(0, |high, rule| high << 1 | u128::from(rule == "150"));
    let remedy = || format!("the rules {} have the longest period", listed(Automaton::maximal(rules.len()).rules()));
    let cells = Automaton::new(rules.len(), own).ok_or_else(|| {
        Diagnostic::new(
            "singular-rules",
            "under these rules two states have one successor, so some never return",
            remedy(),
        )
    })?;
    console::warn(cells.polynomial().warning().map(|warning| Diagnostic { remedy: remedy(), ..warning }));
    Ok(cells)
}
