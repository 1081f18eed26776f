//! `faultsmith fsm scan-tests`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, value_parser};
use faultsmith_fsm::Search;
use faultsmith_fsm::scan::{Options, Test, Transitions, chain, escapes, length, optimise};
use faultsmith_netlist::{Diagnostic, Result};
use serde_json::{Value, json};

use super::gates::{GateFlags, Subject};
use super::scan_coverage::{Coverage, Model};
use super::scan_files::Coded;
use super::{MachineFlags, Status, spelled};
use crate::console::{self, counted, grouped};
use crate::flags::{DEFAULT_SEED, EffortFlag};

/// Longer lists are left to the files.
const MOST_SHOWN: usize = 200;

#[derive(Args)]
pub struct Arguments {
    /// `max` orders the transitions by optimisation; the others follow Pomeranz and Reddy
    #[arg(long, value_enum, default_value = "normal")]
    effort: EffortFlag,
    /// The longest unique input-output sequence [default: the number of flip-flops; at `max`, any]
    #[arg(long, value_name = "N")]
    uio_limit: Option<usize>,
    /// The longest transfer sequence [default: 1; at `max`, any]
    #[arg(long, value_name = "N")]
    transfer_limit: Option<usize>,
    /// How many times slower the scan clock is
    #[arg(long, value_name = "M", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    scan_slowdown: u16,
    /// Test one word of each class of inputs that no state tells apart, not every word
    #[arg(long)]
    by_class: bool,
    /// Simulate stuck-at faults and bridges in the implementation
    #[arg(long)]
    coverage: bool,
    /// Keep only the tests that are effective for these models
    #[arg(long, value_enum, value_name = "MODEL,...", value_delimiter = ',')]
    effective: Vec<Model>,
    /// A self-checking Verilog testbench. It holds the scanned implementation too, unless `-o` writes that
    #[arg(long, value_name = "FILE.v")]
    testbench: Option<PathBuf>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    gates: GateFlags,
    #[command(flatten)]
    flags: MachineFlags,
}

/// What a set of tests costs.
#[derive(Clone, Copy)]
pub struct Cost {
    tests: usize,
    length: usize,
    cycles: usize,
}

impl Cost {
    pub fn of(tests: &[Test], options: &Options) -> Self {
        Self { tests: tests.len(), length: length(tests), cycles: options.cycles(tests) }
    }

    pub fn json(self) -> Value {
        json!({ "tests": self.tests, "length": self.length, "cycles": self.cycles })
    }

    fn row(self, out: &mut dyn Write, name: &str) -> io::Result<()> {
        let [tests, length, cycles] = [self.tests, self.length, self.cycles].map(grouped);
        writeln!(out, "{name:<26}{tests:>10}{length:>10}{cycles:>11}")
    }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { gates, flags, testbench, uio_limit, transfer_limit, seed, .. } = arguments;
    let outputs = &flags.outputs;
    outputs.check(&["scan", "v", "json"], gates.files(flags))?.testbench(testbench)?;
    let models = if arguments.coverage { vec![Model::StuckAt, Model::Bridge] } else { arguments.effective.clone() };
    let wants_verilog = testbench.is_some() || outputs.wants("v");
    let Subject { machine, codes, design } = gates.load(flags, wants_verilog || !models.is_empty())?;

    let transitions = Transitions::new(&machine, arguments.by_class);
    if !transitions.has_every_word() && !arguments.by_class {
        let cause =
            "there are too many input words to test each, so one stands for each class that no state tells apart";
        console::warn([Diagnostic::new("by-class", cause, "say `--by-class`; `--coverage` shows what that misses")]);
    }
    let slowdown = arguments.scan_slowdown.into();
    let options = Options {
        flip_flops: codes.width(),
        slowdown,
        uio_limit: *uio_limit,
        transfer_limit: *transfer_limit,
        seed: *seed,
    };
    let chained = chain(&transitions, &options);
    let (all, lower_bound) = match arguments.effort {
        EffortFlag::Max => {
            let best = optimise(&transitions, &options, chained.tests);
            (best.tests, Some(best.lower_bound))
        }
        _ => (chained.tests, None),
    };
    let mut coverages = Vec::new();
    for (design, model) in design.iter().flat_map(|design| models.iter().map(move |&model| (design, model))) {
        coverages.push(Coverage::measure(model, design, &codes, &transitions, &all, &options)?);
    }
    let deciding = || coverages.iter().filter(|coverage| arguments.effective.contains(&coverage.model));
    let is_kept = |index: &usize| {
        arguments.effective.is_empty() || deciding().any(|coverage| coverage.effective.binary_search(index).is_ok())
    };
    let tests: Vec<Test> = (0..all.len()).filter(is_kept).map(|index| all[index].clone()).collect();

    let coded = Coded { transitions: &transitions, codes: &codes, tests: &tests };
    outputs.write("scan", |out| coded.write_patterns(out))?;
    if let Some(design) = design.as_ref().filter(|_| wants_verilog) {
        coded.write_verilog(design, outputs, testbench.as_ref())?;
    }

    let [kept, all, baseline] = [&tests, &all, &transitions.one_test_each()].map(|tests| Cost::of(tests, &options));
    let caught = escapes(&transitions, &tests).map(|escapes| (escapes.faults - escapes.missed.len(), escapes.faults));
    let with_uio = chained.uios.iter().filter(|uio| matches!(uio, Search::Found(_))).count();
    let gave_up = chained.uios.iter().filter(|&uio| *uio == Search::GaveUp).count();
    let listed = || {
        tests.iter().map(|test| {
            let inputs: Vec<String> = test.inputs.iter().map(|&word| transitions.bits(word).to_string()).collect();
            (machine.name(test.start), inputs, machine.name(transitions.end(test)))
        })
    };
    let json = || {
        let sequences = listed().map(|(start, inputs, end)| json!({ "start": start, "inputs": inputs, "end": end }));
        let mut json = json!({
            "tests": kept.tests, "length": kept.length, "cycles": kept.cycles, "lower_bound": lower_bound,
            "all": all.json(), "baseline": baseline.json(), "flip_flops": codes.width(),
            "by_class": !transitions.has_every_word(), "states_with_uio": with_uio, "uio_searches_aborted": gave_up,
            "next_state_faults": caught.map(|(detected, faults)| json!({ "faults": faults, "detected": detected })),
        });
        coverages.iter().for_each(|coverage| json[coverage.model.key()] = coverage.json());
        json["sequences"] = sequences.collect();
        json
    };
    outputs.finish(json, |out| {
        let (states, count) = (counted(machine.state_count(), "state"), counted(baseline.tests, "transition"));
        let aborted =
            if gave_up > 0 { format!(" (the search gave up on {})", grouped(gave_up)) } else { String::new() };
        writeln!(
            out,
            "{states}, {} with a UIO of at most {}{aborted}; {count}; {}\n",
            grouped(with_uio),
            counted(uio_limit.unwrap_or(codes.width()), "input"),
            counted(codes.width(), "flip-flop")
        )?;
        if kept.length <= MOST_SHOWN {
            listed().try_for_each(|(start, inputs, end)| writeln!(out, "{start}: {} -> {end}", spelled(&inputs)))?;
            writeln!(out)?;
        }
        writeln!(out, "{:<26}{:>10}{:>10}{:>11}", "", "tests", "length", "cycles")?;
        baseline.row(out, "one test per transition")?;
        all.row(out, "chained")?;
        lower_bound.iter().try_for_each(|&bound| writeln!(out, "{:<46}{:>11}", "lower bound", grouped(bound)))?;
        coverages.iter().try_for_each(|it| it.cost.row(out, &format!("effective for {}", it.model.noun())))?;
        if !arguments.effective.is_empty() {
            kept.row(out, "kept")?;
        }
        writeln!(out)?;
        if let Some((detected, faults)) = caught {
            writeln!(out, "wrong next states: {} of {} detected", grouped(detected), grouped(faults))?;
        }
        coverages.iter().try_for_each(|coverage| coverage.print(out))
    })?;
    Ok(Status::Done)
}
