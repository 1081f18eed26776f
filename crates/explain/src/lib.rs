//! The classic test generation algorithms, each as the textbooks teach it and with a record of its steps.

mod campaign;
mod cone;
mod diagram;
mod difference;
mod enf;
mod network;
mod sat;
mod search;
mod table;
mod trace;
mod value;

use std::sync::OnceLock;

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Column, Design, PinFault, View};

pub use campaign::Statistics;
pub use cone::Cone;
pub use network::{Gate, Kind, NetId, Network, Output};
use search::{Learned, State, fan, path, podem, roth};
pub use trace::{Focus, MOST_STEPS, Step, StepKind, Table, Trace, Verdict};
use trace::{Log, counted};
pub use value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Table,
    Difference,
    Enf,
    Path,
    D,
    Podem,
    Fan,
    Socrates,
    Sat,
}

impl Algorithm {
    /// Whether it finds a test for every fault that has one, given time.
    pub fn is_complete(self) -> bool {
        !matches!(self, Self::Enf | Self::Path)
    }
}

/// How an algorithm ends.
enum End {
    /// Values for the cone's inputs. The others may have any.
    Test(Vec<(NetId, bool)>),
    Exhausted,
    Aborted,
}

/// Why a method of exponential size refuses a cone.
struct TooLarge(String);

/// A design under full scan, ready for the algorithms.
pub struct Explainer<'a> {
    design: &'a Design,
    view: &'a View,
    held: Vec<(usize, bool)>,
    network: Network,
    /// For each net, whether no unknown value reaches it.
    known: Vec<bool>,
    learned: OnceLock<Learned>,
}

/// What to do about a design or fault that is beyond the textbooks.
const USE_THE_ENGINE: &str = "leave out `--algorithm`";

impl<'a> Explainer<'a> {
    /// As [`Network::new`].
    pub fn new(design: &'a Design, view: &'a View, held: Vec<(usize, bool)>) -> Result<Self> {
        let network = Network::new(design, view, &held);
        let explainer = Self { design, view, held, known: known_nets(&network), network, learned: OnceLock::new() };
        let obstacle = match (view.loops.first().and_then(|nets| nets.first()), view.buses.first()) {
            (Some(&net), _) => format!("`{}` is on a combinational loop", design.net_name(net)),
            (_, Some(&net)) => format!("`{}` is a tri-state bus", design.net_name(net)),
            _ => return Ok(explainer),
        };
        Err(explainer.beyond(obstacle))
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    fn beyond(&self, obstacle: String) -> Diagnostic {
        let cause = format!("the textbook algorithms are for plain gates, and {obstacle}");
        Diagnostic::new("beyond-algorithm", cause, USE_THE_ENGINE).in_file(&self.design.netlist.file)
    }

    /// The cone, and whether it is cut from [`Self::network`].
    fn cone(&self, fault: PinFault) -> Result<(Cone, bool)> {
        let mut cone = Cone::of(self.design, &self.network, fault, &|net| self.known[net.index()]);
        let is_clock = self.view.carries_clock(fault.site);
        if is_clock {
            if !cone.network.outputs().is_empty() || cone.unknown_output.is_some() {
                return Err(self.beyond(format!("`{}` is both a clock and data", self.design.site_name(fault.site))));
            }
            // Either stuck value stops the edge.
            let (network, edge) = Network::with_clock_edge(self.design, self.view, &self.held, fault.site);
            let known = known_nets(&network);
            cone = Cone::at(&network, edge, None, false, &|net| known[net.index()]);
        }
        match cone.unknown_output.as_ref().filter(|_| cone.network.outputs().is_empty()) {
            Some(output) => Err(self.beyond(format!(
                "an unknown value reaches every output that this fault does, such as `{}`",
                output.name
            ))),
            None => Ok((cone, !is_clock)),
        }
    }

    /// Gives up after `limit` backtracks.
    pub fn explain(&self, fault: PinFault, algorithm: Algorithm, limit: usize) -> Result<Trace> {
        let (cone, is_data) = self.cone(fault)?;
        let mut log = Log::new(&cone.network);
        log.note(|| introduction(&cone, !is_data));
        let (end, backtracks) = self.run(&cone, is_data, algorithm, limit, &mut log).map_err(|TooLarge(excess)| {
            let cause = format!("`{}` is too large for this method: {excess}", fault.name(self.design));
            let remedy = "the method grows exponentially; use `--algorithm podem`, `fan`, `socrates` or `sat`";
            Diagnostic::new("cone-too-large", cause, remedy).in_file(&self.design.netlist.file)
        })?;
        let verdict = self.verdict(&cone, algorithm, &end);
        conclude(&cone, &end, &verdict, backtracks, &mut log);
        Ok(Trace { cone, steps: log.steps, omitted: log.omitted, verdict, backtracks })
    }

    /// Also gives the number of backtracks.
    fn run(
        &self,
        cone: &Cone,
        is_data: bool,
        algorithm: Algorithm,
        limit: usize,
        log: &mut Log,
    ) -> std::result::Result<(End, usize), TooLarge> {
        Ok(match algorithm {
            _ if cone.network.outputs().is_empty() => (End::Exhausted, 0),
            Algorithm::Table => {
                let is_known = self.network.outputs().iter().all(|output| self.known[output.net.index()]);
                (table::run(self.design, is_known.then_some(&self.network), cone, log)?, 0)
            }
            Algorithm::Difference => (difference::run(cone, log)?, 0),
            Algorithm::Enf => enf::run(cone, limit, log)?,
            Algorithm::Path => path::run(cone, limit, log),
            Algorithm::D => roth::run(cone, limit, log),
            Algorithm::Podem => podem::run(cone, limit, log),
            Algorithm::Fan => fan::run(cone, None, limit, log),
            Algorithm::Socrates => {
                let learned = if is_data { self.learned().within(cone) } else { Learned::new(&cone.network) };
                fan::run(cone, Some(learned), limit, log)
            }
            Algorithm::Sat => sat::run(cone, limit, log),
        })
    }

    fn learned(&self) -> &Learned {
        self.learned.get_or_init(|| Learned::new(&self.network))
    }

    fn verdict(&self, cone: &Cone, algorithm: Algorithm, end: &End) -> Verdict {
        match end {
            End::Test(inputs) => {
                let held = |&column: &Column| self.held.iter().find(|held| Column::Port(held.0) == column);
                let mut cube: Vec<_> = self.view.inputs.iter().map(|column| held(column).map(|held| held.1)).collect();
                for &(net, value) in inputs {
                    if let Kind::Input(column) = cone.network[net].kind {
                        cube[column] = Some(value);
                    }
                }
                Verdict::Test(cube)
            }
            End::Exhausted if algorithm.is_complete() && cone.unknown_output.is_none() => Verdict::Untestable,
            End::Exhausted => Verdict::NotFound,
            End::Aborted => Verdict::Aborted,
        }
    }
}

fn known_nets(network: &Network) -> Vec<bool> {
    let mut known = Vec::with_capacity(network.net_count());
    for gate in network.nets().map(|net| &network[net]) {
        known.push(gate.kind != Kind::Unknown && gate.inputs.iter().all(|input| known[input.index()]));
    }
    known
}

fn introduction(cone: &Cone, is_clock: bool) -> Step {
    let network = &cone.network;
    let site = network.name(cone.site);
    let mut text = match is_clock {
        true => {
            format!("A stuck clock pin lets no edge pass, so its flip-flops keep their state: {site} is stuck at 0.")
        }
        false => format!("{site} is stuck at {}.", u8::from(cone.stuck)),
    };
    let (inputs, outputs) = (network.inputs().count(), network.outputs());
    text += &match outputs {
        [] => " No path leads from it to an output that is measured.".into(),
        _ => format!(
            " It reaches {}, in a cone of {} and {}.",
            trace::listed(outputs.iter().map(|output| &output.name)),
            counted(inputs, "input"),
            counted(network.nets().filter(|&net| !network[net].inputs.is_empty()).count(), "gate")
        ),
    };
    if let Some(output) = &cone.unknown_output {
        text += &format!(" Outputs that an unknown value reaches, such as {}, are left out.", output.name);
    }
    Step::new(StepKind::Analysis, text).on([cone.site])
}

fn conclude(cone: &Cone, end: &End, verdict: &Verdict, backtracks: usize, log: &mut Log) {
    let network = &cone.network;
    let state = State::simulate(cone, if let End::Test(inputs) = end { inputs.clone() } else { vec![] });
    let text = match (end, verdict) {
        (End::Test(inputs), _) => {
            let inputs: Vec<_> = inputs.iter().map(|&(net, value)| (net, value.into())).collect();
            let shown = network.outputs().iter().find(|output| state[output.net].is_error());
            let shown = shown.map(|output| format!(": {} shows {}", output.name, state[output.net]));
            let test = if inputs.is_empty() { "Every pattern".into() } else { network.equations(&inputs) };
            format!("{test} is a test{}.", shown.unwrap_or_default())
        }
        (_, Verdict::Untestable) => "No possibility is left, so the fault has no test.".into(),
        (_, Verdict::Aborted) => format!("The search gives up after {}.", counted(backtracks, "backtrack")),
        _ if cone.unknown_output.is_some() => "No test is found at these outputs. One may exist at the others.".into(),
        _ => "This method finds no test. It can miss one, so that proves nothing.".into(),
    };
    let table = matches!(end, End::Test(_)).then(|| Table::of_values(network, &state.values)).flatten();
    log.depth = 0;
    log.push(&state.values, Step::new(StepKind::Result, text).table(table).on(state.observed()));
}
