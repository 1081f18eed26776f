//! The truth table method compares the fault-free and the faulty circuit on every input vector. Doing so for every
//! fault gives the fault matrix, whose smallest cover is the shortest complete test.

use faultsmith_atpg::fewest_hitting;
use faultsmith_netlist::FlatNet;
use faultsmith_sim::{Design, Site};

use crate::trace::{Log, MOST_COLUMNS, counted, listed};
use crate::{Cone, End, Kind, NetId, Network, Step, StepKind, Table, TooLarge};

const MOST_INPUTS: usize = 16;
/// Faults times gates times words of vectors.
const MOST_WORK: usize = 100_000_000;
/// A longer truth table shows only its tests.
const MOST_INPUTS_SHOWN: usize = 5;
/// Outputs that get columns in the truth table.
const MOST_OUTPUTS_SHOWN: usize = 3;

/// A stem, or the branch of it that goes to a pin, and its stuck value.
type Fault = (NetId, Option<Site>, bool);
/// A bit for each input vector.
type Column = Vec<u64>;

/// Simulates 64 input vectors at a time. The first input is a vector's highest bit.
struct Vectors<'a> {
    network: &'a Network,
    width: usize,
    values: Vec<u64>,
}

fn rows(column: &Column) -> impl Iterator<Item = usize> + Clone {
    (0..64 * column.len()).filter(|&row| has(column, row))
}

fn has(column: &Column, row: usize) -> bool {
    column[row / 64] >> (row % 64) & 1 == 1
}

fn digit(bit: bool) -> String {
    u8::from(bit).to_string()
}

impl<'a> Vectors<'a> {
    fn new(network: &'a Network) -> Self {
        Self { network, width: network.inputs().count(), values: vec![0; network.net_count()] }
    }

    fn words(&self) -> usize {
        (1usize << self.width).div_ceil(64)
    }

    fn name(&self, row: usize) -> String {
        format!("{row:0width$b}", width = self.width)
    }

    /// Each output's values for one word of vectors.
    fn outputs(&mut self, word: usize, fault: Option<Fault>) -> Vec<u64> {
        const LANES: [u64; 6] = [
            0xaaaa_aaaa_aaaa_aaaa,
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ];
        let all = |bit: bool| u64::from(bit).wrapping_neg();
        let read = |values: &[u64], net: NetId, pin: Option<Site>| match fault {
            Some((stem, branch, stuck)) if stem == net && (branch.is_none() || branch == pin) => all(stuck),
            _ => values[net.index()],
        };
        for net in self.network.nets() {
            let gate = &self.network[net];
            self.values[net.index()] = match (gate.kind, gate.kind.operator()) {
                (Kind::Input(_), _) => {
                    let bit = self.width - 1 - net.index();
                    LANES.get(bit).copied().unwrap_or_else(|| all((64 * word) >> bit & 1 == 1))
                }
                (_, Some(operator)) => {
                    let inputs = gate.inputs.iter().zip(&gate.pins).map(|(&net, &pin)| read(&self.values, net, pin));
                    inputs.fold(all(operator.identity()), |a, b| operator.apply(a, b)) ^ all(gate.kind.inverts())
                }
                (kind, None) => all(kind == Kind::Constant(true)),
            };
        }
        self.network.outputs().iter().map(|output| read(&self.values, output.net, output.pin)).collect()
    }

    /// The vectors that detect each fault.
    fn tests(&mut self, faults: &[Fault]) -> Vec<Column> {
        let used = u64::MAX >> 64usize.saturating_sub(1 << self.width);
        let mut columns = vec![vec![]; faults.len()];
        for word in 0..self.words() {
            let good = self.outputs(word, None);
            for (column, &fault) in columns.iter_mut().zip(faults) {
                let faulty = self.outputs(word, Some(fault));
                column.push(good.iter().zip(faulty).fold(0, |sum, (good, faulty)| sum | good ^ faulty) & used);
            }
        }
        columns
    }
}

/// The fault matrix is that of `whole` if it is small enough, and else the cone's.
pub(crate) fn run(design: &Design, whole: Option<&Network>, cone: &Cone, log: &mut Log) -> Result<End, TooLarge> {
    let (mut vectors, fault) = (Vectors::new(&cone.network), (cone.site, None, cone.stuck));
    let width = vectors.width;
    if width > MOST_INPUTS {
        return Err(TooLarge(format!("its cone has {width} inputs, and the limit is {MOST_INPUTS}")));
    }
    let tests = vectors.tests(&[fault]).remove(0);
    log.note(|| truth_table(&mut vectors, fault, &tests).on([cone.site]));
    let mut scopes = whole.map(|network| (network, "circuit")).into_iter().chain([(&cone.network, "cone")]);
    if !scopes.any(|(network, scope)| fault_matrix(design, network, scope, log)) {
        log.note(|| Step::new(StepKind::Analysis, "The cone has too many gates for a fault matrix."));
    }
    let vector =
        |row: usize| cone.network.inputs().map(|net| (net, row >> (width - 1 - net.index()) & 1 == 1)).collect();
    Ok(rows(&tests).next().map_or(End::Exhausted, |row| End::Test(vector(row))))
}

fn truth_table(vectors: &mut Vectors<'_>, fault: Fault, tests: &Column) -> Step {
    let (network, width, count) = (vectors.network, vectors.width, rows(tests).count());
    let shown: Vec<usize> = if width <= MOST_INPUTS_SHOWN { (0..1 << width).collect() } else { rows(tests).collect() };
    let mut text = format!("The truth table, with * for the faulty circuit, has {}", counted(count, "test"));
    text += &format!(" in {}", counted(1 << width, "row"));
    text += &match count {
        0 => ".".into(),
        _ => format!(": {}.", listed(rows(tests).map(|row| vectors.name(row)))),
    };
    let outputs = network.outputs().iter().take(MOST_OUTPUTS_SHOWN);
    let inputs = network.inputs().map(|net| network.name(net).to_owned());
    let columns = inputs.chain(outputs.flat_map(|output| [output.name.to_string(), format!("{}*", output.name)]));
    let row = |&row: &usize| {
        let [good, faulty] = [None, Some(fault)].map(|fault| vectors.outputs(row / 64, fault));
        let outputs = good.into_iter().zip(faulty).take(MOST_OUTPUTS_SHOWN).flat_map(<[u64; 2]>::from);
        let inputs = (0..width).rev().map(|bit| row >> bit & 1 == 1);
        inputs.chain(outputs.map(|word| word >> (row % 64) & 1 == 1)).chain([has(tests, row)]).map(digit).collect()
    };
    let table = Table::new(columns.chain(["differ".into()]), shown.len(), shown.iter().map(row));
    Step::new(StepKind::Analysis, text).table((!shown.is_empty()).then_some(table))
}

/// The faults on the design's stems and fan-out branches, as far as the network reads them.
fn line_faults(design: &Design, network: &Network) -> Vec<Fault> {
    let mut lines = vec![];
    for net in network.nets() {
        let Some(flat) = network[net].net.filter(|flat| flat.index() >= FlatNet::FIRST) else { continue };
        let sinks = network.fanouts(net).iter().flat_map(|&sink| network[sink].inputs.iter().zip(&network[sink].pins));
        let outputs = network.observers(net).iter().map(|&at| network.outputs()[at].pin);
        let mut pins: Vec<_> = sinks.filter(|&(&input, _)| input == net).map(|(_, &pin)| pin).chain(outputs).collect();
        pins.sort_unstable();
        pins.dedup();
        lines.extend((!pins.is_empty()).then_some((net, None)));
        lines.extend(
            pins.into_iter().filter(|pin| pin.is_some() && design.readers(flat).len() > 1).map(|pin| (net, pin)),
        );
    }
    lines.into_iter().flat_map(|(net, pin)| [(net, pin, false), (net, pin, true)]).collect()
}

/// False if the network is too large.
fn fault_matrix(design: &Design, network: &Network, scope: &str, log: &mut Log) -> bool {
    let mut vectors = Vectors::new(network);
    if vectors.width > MOST_INPUTS || network.net_count().pow(2) > MOST_WORK {
        return false;
    }
    let faults = line_faults(design, network);
    if faults.len() * network.net_count() * vectors.words() > MOST_WORK {
        return false;
    }
    let columns = vectors.tests(&faults);
    let name = |(net, pin, stuck): Fault| {
        format!("{}/{}", pin.map_or_else(|| network.name(net).to_owned(), |pin| design.site_name(pin)), digit(stuck))
    };
    let all = || faults.iter().copied().zip(&columns);
    let is_testable = |(_, column): &(Fault, &Column)| column.iter().any(|&word| word != 0);
    let matrix = |tests: &[usize]| {
        let mark = |column, row| if has(column, row) { "1" } else { "." }.to_owned();
        let rows = all().map(|(fault, column)| {
            [name(fault)].into_iter().chain(tests.iter().map(|&row| mark(column, row))).collect()
        });
        let heads = ["fault".to_owned()].into_iter().chain(tests.iter().map(|&row| vectors.name(row)));
        (tests.len() * (vectors.width + 2) <= 4 * MOST_COLUMNS).then(|| Table::new(heads, faults.len(), rows))
    };
    let redundant: Vec<String> = all().filter(|it| !is_testable(it)).map(|(fault, _)| name(fault)).collect();
    let mut text = format!(
        "The fault matrix of the {scope} has the {} on its lines, against the values of {}.",
        counted(faults.len(), "fault"),
        network.names(&network.inputs().collect::<Vec<_>>())
    );
    if !redundant.is_empty() {
        text += &format!(" No vector detects {} of them here: {}.", redundant.len(), listed(&redundant));
    }
    let whole = matrix(&(0..1 << vectors.width).collect::<Vec<_>>());
    let mut is_shown = whole.is_some();
    log.note(|| Step::new(StepKind::Analysis, text).table(whole));

    let is_on_gate = |&((net, pin, _), _): &(Fault, &Column)| pin.is_none() && !network[net].inputs.is_empty();
    for (which, gates_only) in [("the testable faults", false), ("the faults on gate outputs alone", true)] {
        let wanted = all().filter(is_testable).filter(|it| !gates_only || is_on_gate(it));
        let wanted: Vec<Column> = wanted.map(|(_, column)| column.clone()).collect();
        let Some((tests, is_proven)) = fewest_hitting(wanted).filter(|(tests, _)| !tests.is_empty()) else { continue };
        let cover = if is_proven { "A minimum cover" } else { "The best cover found, not proven minimal," };
        let names: Vec<String> = tests.iter().map(|&row| vectors.name(row)).collect();
        let text = format!("{cover} of {which} has {}: {}.", counted(tests.len(), "test"), names.join(", "));
        let table = if std::mem::replace(&mut is_shown, true) { None } else { matrix(&tests) };
        log.note(|| Step::new(StepKind::Analysis, text).table(table));
    }
    true
}
