//! `--model stuck-open`, `stuck-on` and `iddq`

use std::collections::HashMap;
use std::path::PathBuf;

use clap::Args;
use faultsmith_models::cmos::{Census, Current, Spice, StuckOpen, sequence};
use faultsmith_models::{FaultNames, Pair, Pairs, Selected};
use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use faultsmith_sim::{Coverage, Design, FaultModel, Member, Patterns, Silent, Stimuli, View, Width, first_detections};
use serde_json::json;

use super::{Kind, Model, ModelFlags, Report};
use crate::access::Test;
use crate::console::{counted, grouped};

#[derive(Args)]
pub struct CmosFlags {
    /// Read the cells' transistors from this SPICE or CDL netlist, instead of deriving them
    #[arg(long, value_name = "FILE", help_heading = "Transistor faults")]
    pub spice: Vec<PathBuf>,
    /// Count only stuck-open tests that no hazard or sharing of charge can spoil
    #[arg(long, help_heading = "Transistor faults")]
    hazard_free: bool,
    /// Also print the stuck-open tests of a combinational circuit as one short sequence of vectors
    #[arg(long, conflicts_with = "hold_inputs", help_heading = "Transistor faults")]
    sequence: bool,
}

impl CmosFlags {
    /// Each of these flags if the user gave it, and the models that take it.
    pub fn given(&self) -> [(Option<&'static str>, &'static [Kind]); 3] {
        [
            (self.spice.first().map(|_| "--spice"), &[Kind::StuckOpen, Kind::StuckOn, Kind::Iddq]),
            (self.hazard_free.then_some("--hazard-free"), &[Kind::StuckOpen]),
            (self.sequence.then_some("--sequence"), &[Kind::StuckOpen]),
        ]
    }
}

pub fn open_stuck_open(design: &Design, names: Option<&FaultNames>, flags: &ModelFlags) -> Result<Box<dyn Model>> {
    let CmosFlags { spice, hazard_free, sequence } = &flags.cmos;
    if *sequence && design.storage_ids().len() > 0 {
        let cause = "`--sequence` needs a circuit with no flip-flops or latches";
        return Err(Diagnostic::new("not-combinational", cause, "leave it out").in_file(&design.netlist.file));
    }
    let model = StuckOpen::new(design, &Spice::read(spice)?, flags.two_vectors.get(), *hazard_free)?;
    Ok(Box::new(Opens { faults: select(design, model, names, str::to_owned)?, sequence: *sequence }))
}

pub fn open_current(
    design: &Design,
    names: Option<&FaultNames>,
    flags: &ModelFlags,
    seed: u64,
) -> Result<Box<dyn Model>> {
    let mut model = Current::stuck_on(design, &Spice::read(&flags.cmos.spice)?)?;
    let (mut bridges, mut spellings) = (None, HashMap::new());
    if flags.model == Kind::Iddq {
        let pairs = match names {
            None => flags.pairs.pairs(design, None, seed)?,
            Some(names) => {
                let is_pair = |name: &str| name.contains(char::is_whitespace);
                let parse =
                    |name: &str| is_pair(name).then(|| Ok((name.to_owned(), Pair::parse(design, name)?))).transpose();
                let mut listed: Vec<(String, Pair)> = names.parse(parse)?.into_iter().flatten().collect();
                listed.iter_mut().for_each(|(_, pair)| pair.nets.sort_unstable());
                spellings.extend(listed.iter().map(|(name, pair)| (name.clone(), pair.name(design))));
                Pairs { pairs: listed.into_iter().map(|(_, pair)| pair).collect(), source: "as listed".into() }
            }
        };
        let nets = pairs.nets();
        bridges = Some((nets.len(), pairs.source));
        model = model.with_bridges(nets);
    }
    let faults = select(design, model, names, |name| spellings.get(name).map_or(name, String::as_str).to_owned())?;
    Ok(Box::new(Currents { faults, bridges }))
}

/// `spell` gives a name as the model writes it.
fn select<M: FaultModel>(
    design: &Design,
    model: M,
    names: Option<&FaultNames>,
    spell: impl Fn(&str) -> String,
) -> Result<Selected<M>> {
    let Some(names) = names else { return Ok(Selected { model, members: None }) };
    let all = model.faults(design, &View::unrestricted(design, &model.needs()));
    let known: HashMap<String, Member> = all.members().map(|member| (all.name(design, member), member)).collect();
    let members = names.parse(|name| {
        known.get(&spell(name)).copied().ok_or_else(|| {
            let remedy = did_you_mean(
                name,
                all.members().map(|member| all.name(design, member)),
                "`faultsmith faults --list all` with the same model prints every fault's name",
            );
            Diagnostic::new("unknown-fault", format!("no fault is named `{name}`"), remedy)
        })
    })?;
    Ok(Selected { model, members: Some(members) })
}

fn census(Census { from_spice, derived, transistors, left_out }: &Census) -> Report {
    let mut report = Report::default();
    let cells = json!({"from_spice": from_spice, "derived": derived, "left_out": left_out});
    report.json.extend([("transistors".into(), json!(transistors)), ("transistor_cells".into(), cells)]);
    report.lines.push(format!(
        "{} in {}: {} read from SPICE, {} derived from their functions",
        counted(*transistors, "transistor"),
        counted(from_spice + derived, "cell"),
        grouped(*from_spice),
        grouped(*derived)
    ));
    if !left_out.is_empty() {
        let kinds: Vec<String> = left_out.iter().map(|(kind, &count)| format!("{} {kind}", grouped(count))).collect();
        let count = counted(left_out.values().sum::<usize>(), "cell");
        report.lines.push(format!("no transistor faults in {count}: {}", kinds.join(", ")));
    }
    report
}

struct Opens {
    faults: Selected<StuckOpen>,
    sequence: bool,
}

struct Currents {
    faults: Selected<Current>,
    /// How many, and where from. `None` for stuck-on transistors alone.
    bridges: Option<(usize, String)>,
}

macro_rules! delegate {
    ($($model:ty),*) => {$(
        impl FaultModel for $model {
            fn needs(&self) -> faultsmith_sim::Needs {
                self.faults.needs()
            }

            fn faults(&self, design: &Design, view: &View) -> faultsmith_sim::FaultSet {
                self.faults.faults(design, view)
            }
        }
    )*};
}
delegate!(Opens, Currents);

impl Model for Opens {
    fn kind(&self) -> Kind {
        Kind::StuckOpen
    }

    fn describe(&self, _design: &Design) -> Report {
        census(&self.faults.model.cells.census)
    }

    fn report(&self, test: &Test<'_>, stimuli: &dyn Stimuli, coverage: &Coverage<'_>) -> Result<Report> {
        let (model, mut report) = (&self.faults.model, self.describe(test.design()));
        let robust = model.faults_with(test.design(), test.view(), true);
        let firsts = first_detections(robust.circuit(test.view()), &robust.list, stimuli, Width::default(), &Silent);
        let is_robust = |member: Member| firsts[robust.class(member).index()].is_some();
        let detected = || coverage.faults().members().filter(|&member| coverage.first_pattern(member).is_some());
        let count = detected().filter(|&member| is_robust(member)).count();
        report.json.insert("hazard_free_detected".into(), json!(count));
        report.lines.push(match model.robust {
            true => "only hazard-free tests count, so an untestable fault may have a weaker test".into(),
            false => format!(
                "{} of {} uncollapsed have a hazard-free test; `--hazard-free` aims for those",
                grouped(count),
                counted(detected().count(), "detected fault")
            ),
        });
        if self.sequence {
            let inputs = &test.view().inputs;
            let (first, second) = inputs.split_at(inputs.len() / 2);
            if first != second {
                let cause = "`--sequence` needs tests of just two vectors, each of which sets every input";
                return Err(Diagnostic::new("no-sequence", cause, "leave out held inputs and further capture cycles"));
            }
            let vectors = sequence(test.circuit(), &test.faults().list, &Patterns::from_stimuli(stimuli, inputs.len()));
            let bit = |value: &Option<bool>| value.map_or('X', |value| char::from(b'0' + u8::from(value)));
            let vectors: Vec<String> = vectors.iter().map(|vector| vector.iter().map(bit).collect()).collect();
            report.json.insert("sequence".into(), json!(vectors));
            report.lines.push(format!("one sequence of {} detects the same faults:", counted(vectors.len(), "vector")));
            report.lines.extend(vectors);
        }
        Ok(report)
    }
}

impl Model for Currents {
    fn kind(&self) -> Kind {
        if self.bridges.is_some() { Kind::Iddq } else { Kind::StuckOn }
    }

    fn describe(&self, _design: &Design) -> Report {
        let mut report = census(&self.faults.model.cells.census);
        if let Some((count, source)) = &self.bridges {
            report.json.insert("pairs".into(), json!(count));
            report.lines.push(format!("{} of nets: {source}", counted(*count, "pair")));
        }
        report
    }

    fn report(&self, test: &Test<'_>, _stimuli: &dyn Stimuli, _coverage: &Coverage<'_>) -> Result<Report> {
        Ok(self.describe(test.design()))
    }
}
