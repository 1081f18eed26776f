//! From the flags of `bist generator` to a generator.

use faultsmith_atpg::{Options, Start};
use faultsmith_bist::cones::{Assignment, Cones, Groups, MOST_CONES, Residues, covering_weights};
use faultsmith_bist::generator::{
    Generator, MOST_PATTERNS, Machine, Network, Register, ReseedingOptions, Targets, WIDEST_CONE, WeightedOptions,
    cube_of, derive_weights, random_state, reseed_cubes, reseed_faults, spread_stages, weighted,
};
use faultsmith_bist::linear::{Automaton, Form, Lfsr, MOST_STAGES, Polynomial, spell_state};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Patterns, Random};
use serde_json::{Value, json};

use super::generator::{Arguments, Kind};
use super::{form_name, read_patterns};
use crate::access::Test;
use crate::console::{self, counted, grouped};
use crate::flags::spelling;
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

    /// One line.
    pub fn describe(&self) -> String {
        let register = match self.generator.register {
            Register::Counter { bits } => format!("a counter of {}", counted(bits, "bit")),
            Register::ConstantWeight { bits, ref weights } => {
                format!("the words of {} with weight {}", counted(bits, "bit"), listed(weights))
            }
            Register::Linear { machine, seed, .. } => {
                let name = match machine {
                    Machine::Lfsr(lfsr) => format!("{} LFSR of {}", form_name(lfsr), lfsr.polynomial),
                    Machine::Cellular(cells) => format!("rules {} of {}", listed(cells.rules()), cells.polynomial()),
                };
                format!("{name} from {}, period {}", spell_state(seed, machine.stages()), machine.period(seed))
            }
            Register::Reseeded { lfsr, ref seeds, window } => {
                let (seeds, window) = (counted(seeds.len(), "seed"), counted(window, "pattern"));
                format!("{} LFSR of {}, with {seeds} for {window} each", form_name(lfsr), lfsr.polynomial)
            }
        };
        match &self.generator.network {
            Network::Weighted { sets, .. } => {
                format!("weighted: {} of weights on a {register}", counted(sets.len(), "set"))
            }
            _ => format!("{}: {register}", spelling(self.arguments.kind)),
        }
    }

    pub fn add_to(&self, json: &mut Value) {
        let stages = self.generator.register.stages();
        json["stages"] = json!(stages);
        let add_polynomial = |json: &mut Value, polynomial: Polynomial| {
            (json["polynomial"], json["primitive"]) = (json!(polynomial.to_string()), json!(polynomial.is_primitive()));
        };
        let add_lfsr = |json: &mut Value, lfsr: Lfsr| {
            json["form"] = json!(form_name(lfsr));
            add_polynomial(json, lfsr.polynomial);
        };
        match self.generator.register {
            Register::Counter { .. } => {}
            Register::ConstantWeight { ref weights, .. } => json["ones"] = json!(weights),
            Register::Linear { machine, seed, .. } => {
                match machine {
                    Machine::Lfsr(lfsr) => add_lfsr(json, lfsr),
                    Machine::Cellular(cells) => {
                        json["rules"] = cells.rules().collect();
                        add_polynomial(json, cells.polynomial());
                    }
                }
                // A period may be too large for a JSON number.
                (json["state"], json["period"]) =
                    (json!(spell_state(seed, stages)), json!(machine.period(seed).to_string()));
            }
            Register::Reseeded { lfsr, ref seeds, window } => {
                add_lfsr(json, lfsr);
                json["seeds"] = seeds.iter().map(|&seed| spell_state(seed, stages)).collect();
                (json["window"], json["unsolved_cubes"]) = (json!(window), json!(self.unsolved));
            }
        }
        if let Network::Weighted { sets, .. } = &self.generator.network {
            json["weights"] = sets.iter().map(|set| set.iter().map(|it| it.chance(true)).collect::<Value>()).collect();
        }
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

    /// None is too wide.
    fn cones(&self) -> Result<Cones> {
        let Arguments { cone, cone_width, width, residues, .. } = self.arguments;
        let width = width.or(Some(residues.len()).filter(|&count| count > 0));
        let named = cone.iter().flat_map(|cone| cone.0.last()).max().map(|last| last + 1);
        let cones = match (self.test, named, cone_width.zip(width)) {
            (Some(test), ..) => Cones::of(&test.view().circuit),
            (_, Some(named), _) if named <= width.unwrap_or(named) => {
                Cones { inputs: width.unwrap_or(named), of_output: cone.iter().map(|cone| cone.0.clone()).collect() }
            }
            (_, Some(named), _) => {
                let cause = format!("a cone has the input {}, which the patterns lack", named - 1);
                return Err(Diagnostic::new("wrong-width", cause, "count the inputs from 0"));
            }
            (_, _, Some((chosen, all))) => Cones::every(all, chosen).ok_or_else(|| {
                let cause = match chosen > all {
                    true => format!("a cone cannot have {chosen} of {}", counted(all, "input")),
                    false => format!("there are more than {} choices of {chosen} of {all} inputs", grouped(MOST_CONES)),
                };
                Diagnostic::new("bad-cones", cause, "name the cones with `--cone`, or give a netlist")
            })?,
            _ => return Err(missing("the cones", "give a netlist, `--cone`, or `--width` and `--cone-width`")),
        };
        match cones.widest() {
            (_, ..=WIDEST_CONE) => Ok(cones),
            (index, width) => {
                let name = cone_name(self.test, &cones.of_output[index], index);
                let cause =
                    format!("the cone of `{name}` has {width} inputs, too many to exhaust: the limit is {WIDEST_CONE}");
                Err(self.too_wide(cause, "cut it with `faultsmith bist cones NETLIST --partition 16 -o CUT.v`"))
            }
        }
    }

    fn counted(&self, cones: &Cones) -> Result<Generator> {
        let (kind, width) = (self.arguments.kind, cones.widest().1);
        let (signals, count) = match kind {
            Kind::ConstantWeight => ((0..cones.inputs).collect(), cones.inputs),
            _ => {
                let groups = Groups::new(cones);
                (groups.of_input, groups.count)
            }
        };
        let mut weights = self.arguments.ones.clone();
        weights.sort_unstable();
        weights.dedup();
        if weights.last().is_some_and(|&weight| weight > count) {
            let cause = format!("a word of {} has no more ones than that", counted(count, "bit"));
            return Err(Diagnostic::new("wrong-width", cause, "lower the numbers in `--ones`"));
        }
        let generator = if kind == Kind::SyndromeDriver || kind == Kind::Verification && count == width {
            (count <= WIDEST_CONE).then(|| Generator::counter(&signals))
        } else if count < MOST_STAGES {
            Generator::constant_weight(
                &signals,
                if weights.is_empty() { covering_weights(count, width) } else { weights },
            )
        } else {
            None
        };
        generator.ok_or_else(|| {
            let most = grouped(MOST_PATTERNS);
            let cause = format!(
                "cones of {width} inputs on {} are too wide for a counter of at most {} bits and {most} words",
                counted(count, "signal"),
                MOST_STAGES - 1
            );
            self.too_wide(cause, "use `lfsr-xor` or `convolved`, or narrow the cones with `bist cones --partition`")
        })
    }

    fn of_residues(&self, cones: &Cones, how: Assignment) -> Result<Generator> {
        let Arguments { register, residues, with_zero, .. } = self.arguments;
        let stages = register.polynomial.map(Polynomial::degree).or(register.stages).or(self.state_stages()?);
        let width = cones.widest().1;
        if let Some(stages) = stages.filter(|stages| !(width..=WIDEST_CONE).contains(stages)) {
            let cause = match stages < width {
                true => format!("a cone of {width} inputs is too wide for an LFSR of {}", counted(stages, "stage")),
                false => format!("an LFSR of {stages} stages has too many states to run through"),
            };
            return Err(self.too_wide(cause, &format!("use {width} to {WIDEST_CONE} stages")));
        }
        console::warn(register.polynomial.and_then(Polynomial::warning));
        let found = match register.polynomial {
            Some(polynomial) if !residues.is_empty() => {
                check_count("--residues", residues.len(), cones.inputs, "input")?;
                Some(Residues::from_exponents(polynomial, residues.iter().map(|&exponent| exponent.into())))
            }
            // Nothing is left to choose, and the count of each cone's values will tell.
            Some(polynomial) if how == Assignment::Shifted => {
                Some(Residues::from_exponents(polynomial, 0..cones.inputs as u128))
            }
            Some(polynomial) => Residues::with_polynomial(cones, how, polynomial),
            None => Residues::search(cones, how, stages.map_or(width.max(2)..=WIDEST_CONE, |stages| stages..=stages)),
        };
        let found = found.ok_or_else(|| {
            let cause =
                format!("no LFSR of {} stages was found that exhausts every cone", stages.unwrap_or(WIDEST_CONE));
            let remedy = match stages {
                Some(..WIDEST_CONE) => "allow more stages",
                _ => "use `lfsr-xor` or `verification`, or narrow the cones with `bist cones --partition`",
            };
            self.too_wide(cause, remedy)
        })?;
        let seed = self.seed(Machine::Lfsr(Lfsr::new(found.polynomial, Form::Fibonacci)))?;
        let with_zero = *with_zero || width == found.polynomial.degree();
        Ok(found.generator(how, seed, with_zero))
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
