//! `faultsmith bist compactor`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use faultsmith_bist::compactor::{Aliasing, Compactor, Fate, Method};
use faultsmith_bist::generator::Generator;
use faultsmith_bist::linear::spell_state;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_report::{Figure, Page};
use faultsmith_sim::{Member, Patterns, RandomPatterns, Stimuli, Width, responses};
use serde_json::{Value, json};

use super::rows::{BitString, bit_string};
use super::{Block, RegisterFlags, check_kind, form_name, pattern_count, read_patterns};
use crate::access::Test;
use crate::commands::Status;
use crate::commands::bist::written::Written;
use crate::console::{counted, grouped, pattern_numbers};
use crate::flags::{DEFAULT_SEED, DesignFlags, SetupFlag, spelling};
use crate::progress::Progress;
use crate::report::{self, hardware_page, transcript};
use crate::summary::{headline, rounded};
use crate::tables;

const STAGES: usize = 16;
/// Without patterns, a design of up to this many inputs gets them all.
const MOST_INPUTS: usize = 20;
const MOST_RESPONSE_BITS: usize = 1 << 32;
const COUNTS_SHOWN: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// For each output, how often it changes
    TransitionCount,
    /// For each output, how often it is 1
    Syndrome,
    /// A single-input signature register, which takes the outputs one after another
    Sisr,
    /// A multiple-input signature register
    Misr,
}

#[derive(Args)]
#[command(mut_arg("netlist", |netlist| netlist.required(false).required_unless_present("response").index(2)))]
// A changed argument goes last, and the man page shows the operands in that order.
#[command(mut_arg("patterns", |patterns| patterns))]
#[command(override_usage = "faultsmith bist compactor [OPTIONS] <KIND> <NETLIST [PATTERNS]|--response <BITS>>")]
pub struct Arguments {
    #[arg(value_enum, index = 1)]
    kind: Kind,
    #[command(flatten)]
    design: Option<DesignFlags>,
    /// A .test file, or plain lines of bits [default: every pattern, in counting order]
    #[arg(index = 3)]
    patterns: Option<PathBuf>,
    /// Apply this many random patterns instead
    #[arg(long, value_name = "N", value_parser = pattern_count(), requires = "netlist", conflicts_with = "patterns")]
    random: Option<usize>,
    /// Ports held constant [default: the .toml beside the netlist]
    #[arg(long, value_name = "FILE.toml", requires = "netlist")]
    setup: Option<PathBuf>,
    /// Without a netlist: what one output gives, first bit leftmost (repeatable)
    #[arg(long, value_name = "BITS", value_parser = bit_string, conflicts_with_all = ["netlist", "random", "setup"])]
    response: Vec<BitString>,
    #[command(flatten)]
    register: RegisterFlags,
    /// Count aliasing among this many random wrong responses [default: up to 65536, or all if they are few]
    #[arg(long, value_name = "N", value_parser = pattern_count())]
    trials: Option<usize>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    hardware: Written,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { kind, register, hardware, .. } = arguments;
    let outputs = &hardware.outputs;
    let given = [register.polynomial.is_some(), register.stages.is_some(), register.form.is_some()];
    let flags = ["--polynomial", "--stages", "--form"].into_iter().zip(given);
    check_kind(*kind, &flags.map(|(flag, given)| (flag, given, &[Kind::Sisr, Kind::Misr][..])).collect::<Vec<_>>())?;
    let inputs = arguments.design.iter().flat_map(DesignFlags::files).chain(arguments.patterns.as_deref());
    let formats: &[&str] = if arguments.design.is_some() { &["v", "csv", "json"] } else { &["v", "json"] };
    hardware.check_formats(formats, &inputs.collect::<Vec<_>>())?;
    let setup = SetupFlag { setup: arguments.setup.clone() };
    let block = arguments.design.as_ref().map(|design| Block::load(design, &setup)).transpose()?;
    let test = block.as_ref().map(Block::test).transpose()?;
    let stimuli = test.as_ref().map(|test| stimuli(arguments, test)).transpose()?;
    let applied = test.as_ref().zip(stimuli.as_deref());
    let response =
        applied.map_or_else(|| given_response(&arguments.response), |(test, stimuli)| respond(test, stimuli))?;

    let method = match kind {
        Kind::TransitionCount => Method::TransitionCount,
        Kind::Syndrome => Method::Syndrome,
        Kind::Sisr => Method::Serial(register.lfsr_or(STAGES)),
        // An output that shares a stage with another can cancel its errors.
        Kind::Misr => Method::Parallel(register.lfsr_or(response.width().clamp(STAGES, 128))),
    };
    let compactor = Compactor { method, outputs: response.width(), patterns: response.len() };
    let (good, progress) = (compactor.compact(&response), Progress::start());
    let fates = applied.map(|(test, stimuli)| compactor.fates(test.circuit(), &test.faults().list, stimuli, &progress));
    drop(progress);
    let report = Report {
        kind: *kind,
        compactor,
        theory: compactor.aliasing_in_theory(&good),
        trials: compactor.aliasing_by_trial(&response, arguments.trials, arguments.seed),
        good,
        faults: test.as_ref().zip(fates),
    };

    hardware.write(
        "compactor",
        |module, out| compactor.write_verilog(module, &report.describe(), &report.good, out),
        |module, out| compactor.write_testbench(module, &response, out),
    )?;
    outputs.write("csv", |out| report.write_fates(out))?;
    outputs.finish(|| report.json(), |out| report.write(out))?;
    hardware.report.write(outputs, || report.page())?;
    Ok(Status::Done)
}

fn stimuli(arguments: &Arguments, test: &Test<'_>) -> Result<Box<dyn Stimuli>> {
    let inputs = test.view().inputs.len();
    match (&arguments.patterns, arguments.random) {
        (Some(path), _) => {
            let patterns = read_patterns(path, test)?;
            let cause = "a pattern has unknown bits, which would leave the signature unknown";
            let error = || Diagnostic::new("unknown-input", cause, "make each 0 or 1").in_file(path);
            if patterns.has_unknowns() { Err(error()) } else { Ok(Box::new(patterns)) }
        }
        (_, Some(count)) => Ok(Box::new(RandomPatterns::new(count, arguments.seed))),
        _ if inputs <= MOST_INPUTS => {
            let counter = Generator::counter(&(0..inputs).collect::<Vec<_>>());
            Ok(Box::new(Patterns::from_stimuli(&counter.sequence(), inputs)))
        }
        _ => {
            let cause = format!("{inputs} inputs are too many to exhaust: the limit is {MOST_INPUTS}");
            let remedy = "give `--random N`, or patterns such as those of `bist generator -o FILE.test`";
            Err(Diagnostic::new("cone-too-wide", cause, remedy).in_file(&test.design().netlist.file))
        }
    }
}

fn respond(test: &Test<'_>, stimuli: &dyn Stimuli) -> Result<Patterns> {
    let (view, design) = (test.view(), test.design());
    let refuse = |code, cause: String, remedy| Err(Diagnostic::new(code, cause, remedy).in_file(&design.netlist.file));
    let outputs = view.outputs.iter().zip(view.circuit.outputs());
    let unknown: Vec<_> = outputs.filter(|(_, node)| view.circuit.may_be_unknown(**node)).collect();
    if let Some((first, _)) = unknown.first() {
        let (count, name) = (counted(unknown.len(), "output"), first.name(design));
        let remedy = "block the unknown source: a black box, a bus that can float, or a mask in the setup";
        return refuse("unknown-response", format!("unknown values can reach {count}, such as `{name}`"), remedy);
    }
    if stimuli.count() * view.outputs.len() > MOST_RESPONSE_BITS {
        let cause = format!("the response has more than {} bits", grouped(MOST_RESPONSE_BITS));
        return refuse("too-many-patterns", cause, "apply fewer patterns");
    }
    let good = responses(&view.circuit, stimuli, Width::Vector);
    if !good.invalid.is_empty() {
        let cause = format!("these patterns cause bus contention: {}", pattern_numbers(&good.invalid));
        return refuse("bus-contention", cause, "leave them out");
    }
    Ok(good.values)
}

fn given_response(streams: &[BitString]) -> Result<Patterns> {
    let length = streams[0].0.len();
    if let Some(other) = streams.iter().find(|stream| stream.0.len() != length) {
        let cause = format!("one `--response` has {length} bits, and another {}", other.0.len());
        return Err(Diagnostic::new("wrong-width", cause, "give each a bit for every pattern"));
    }
    let mut response = Patterns::new(streams.len());
    (0..length).for_each(|pattern| response.push(streams.iter().map(|stream| Some(stream.0[pattern]))));
    Ok(response)
}

struct Report<'a> {
    kind: Kind,
    compactor: Compactor,
    good: Vec<u128>,
    theory: f64,
    trials: Aliasing,
    faults: Option<(&'a Test<'a>, Vec<Fate>)>,
}

impl Report<'_> {
    fn describe(&self) -> String {
        let (kind, outputs) = (spelling(self.kind), counted(self.compactor.outputs, "output"));
        let lfsr = self.compactor.register().map(|register| register.lfsr);
        let register = lfsr.map(|lfsr| format!(", {} register of {}", form_name(lfsr), lfsr.polynomial));
        format!(
            "{kind} of {outputs} over {}{}",
            counted(self.compactor.patterns, "pattern"),
            register.unwrap_or_default()
        )
    }

    /// The collapsed faults: all, those with a wrong response, and those of them that alias.
    fn fault_counts(&self) -> Option<[usize; 3]> {
        let (test, fates) = self.faults.as_ref()?;
        let fates = test.faults().collapsed().map(|fault| fates[test.faults().class(fault).index()]);
        let count = |fate: Fate| fates.clone().filter(|&other| other == fate).count();
        Some([fates.clone().count(), count(Fate::Caught) + count(Fate::Aliased), count(Fate::Aliased)])
    }

    fn page(&self) -> Page {
        let Aliasing { trials, aliased, .. } = self.trials;
        let mut figures = vec![
            Figure::new("Flip-flops", grouped(self.compactor.flip_flops()), ""),
            Figure::new("Aliased", grouped(aliased), format!("of {}", counted(trials, "wrong response"))),
        ];
        if let Some([faults, wrong, aliased]) = self.fault_counts() {
            let [before, after] = [wrong, wrong - aliased].map(|count| report::percent(percent(count, faults)));
            figures.insert(0, Figure::new("Fault coverage", after, format!("{before} before compaction")));
        }
        let signature = self.compactor.register().map(|_| spell_state(self.good[0], self.compactor.value_bits()));
        figures.extend(signature.map(|signature| Figure::new("Signature", signature, "")));
        let title =
            self.faults.as_ref().map_or(spelling(self.kind), |(test, _)| test.design().netlist.top().name.to_string());
        hardware_page(
            "Response compactor",
            title,
            self.describe(),
            figures,
            vec![transcript("Details", |out| self.write(out))],
        )
    }

    fn json(&self) -> Value {
        let Compactor { outputs, patterns, .. } = self.compactor;
        let mut json = json!({ "compactor": spelling(self.kind), "outputs": outputs, "patterns": patterns });
        json["flip_flops"] = json!(self.compactor.flip_flops());
        if let Some(lfsr) = self.compactor.register().map(|register| register.lfsr) {
            (json["form"], json["polynomial"]) = (json!(form_name(lfsr)), json!(lfsr.polynomial.to_string()));
            json["signature"] = json!(spell_state(self.good[0], lfsr.stages()));
        } else {
            json["counts"] = self.good.iter().map(|&count| count as u64).collect();
        }
        if self.kind == Kind::Syndrome {
            json["syndromes"] = self.good.iter().map(|&count| count as f64 / patterns as f64).collect();
        }
        let Aliasing { trials, aliased, is_complete } = self.trials;
        json["aliasing"] =
            json!({ "theory": self.theory, "trials": trials, "aliased": aliased, "complete": is_complete });
        if let Some([faults, wrong, aliased]) = self.fault_counts() {
            (json["faults"], json["detected"], json["aliased"]) =
                (json!(faults), json!(wrong - aliased), json!(aliased));
            json["fault_coverage"] = json!(percent(wrong - aliased, faults));
        }
        json
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.faults.iter().try_for_each(|(test, _)| writeln!(out, "{}", headline(test.design())))?;
        writeln!(out, "{}, in {}\n", self.describe(), counted(self.compactor.flip_flops(), "flip-flop"))?;
        if self.compactor.register().is_some() {
            writeln!(out, "signature {}", spell_state(self.good[0], self.compactor.value_bits()))?;
        } else {
            for (output, count) in self.good.iter().enumerate().take(COUNTS_SHOWN) {
                let name = self.faults.as_ref().map(|(test, _)| test.view().outputs[output].name(test.design()));
                let whole =
                    if self.kind == Kind::Syndrome { format!("/{}", self.compactor.patterns) } else { String::new() };
                writeln!(out, "{}: {count}{whole}", name.unwrap_or_else(|| format!("output {}", output + 1)))?;
            }
            if self.good.len() > COUNTS_SHOWN {
                writeln!(out, "(`--json` lists all {})", grouped(self.good.len()))?;
            }
        }
        writeln!(out, "\n{:30}{:>12}{:>10}{:>12}", "", "count", "aliased", "in theory")?;
        let mut row = |label: &str, count: usize, aliased: usize| {
            let expected = self.theory * count as f64;
            let expected =
                if expected > 0.0 && expected < 0.01 { format!("{expected:.1e}") } else { format!("{expected:.2}") };
            writeln!(out, "{label:30}{:>12}{:>10}{expected:>12}", grouped(count), grouped(aliased))
        };
        let Aliasing { trials, aliased, is_complete } = self.trials;
        row(if is_complete { "all wrong responses" } else { "random wrong responses" }, trials, aliased)?;
        let Some([faults, wrong, aliased]) = self.fault_counts() else { return Ok(()) };
        row("faults with a wrong response", wrong, aliased)?;
        let [before, after] = [wrong, wrong - aliased].map(|count| percent(count, faults));
        writeln!(out, "\nfault coverage {before:.2}% before compaction, and {after:.2}% after")
    }

    fn write_fates(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some((test, fates)) = &self.faults else { return Ok(()) };
        let (set, design) = (test.faults(), test.design());
        let row = |fault: Member| {
            let class = match fates[set.class(fault).index()] {
                Fate::Undetected => "undetected",
                Fate::Aliased => "aliased",
                Fate::Caught => "detected",
            };
            [tables::text(set.name(design, fault)), class.to_owned()]
        };
        tables::table(out, ["fault", "class"], set.members().map(row))
    }
}

fn percent(part: usize, whole: usize) -> f64 {
    rounded(100.0 * part as f64 / whole.max(1) as f64)
}
