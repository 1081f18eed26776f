//! The page on which the reader steps through an algorithm's work.

use std::collections::{BTreeMap, BTreeSet};

use faultsmith_explain::{Cone, Kind, NetId, Trace, Value as Five};
use faultsmith_report::{
    Block, Drawing, Figure, Flag, Mark, Page, Part, Scene, Schematic, Section, Shape, Spot, Step, Table, Value,
};
use faultsmith_sim::Design;

use super::{capitalised, page_of};
use crate::console::{counted, grouped};

/// More gates than this make a thicket.
const MOST_NETS: usize = 60;
const FANOUTS_DRAWN: usize = 4;
const MOST_STUBS: usize = 300;

/// A trace's cone as a schematic, in which each net and the part that drives it have the same index.
pub struct Board<'a> {
    trace: &'a Trace,
    schematic: Schematic,
    indices: BTreeMap<NetId, usize>,
}

/// All of a small cone. Of a large one, the fault's surroundings and the nets that the steps work on, the last first.
fn chosen(Trace { cone: Cone { network, site, .. }, steps, .. }: &Trace) -> BTreeSet<NetId> {
    if network.net_count() <= MOST_NETS {
        return network.nets().collect();
    }
    let around = network[*site].inputs.iter().chain(network.fanouts(*site).iter().take(FANOUTS_DRAWN));
    let errors = steps.iter().rev().flat_map(|step| &step.changes).filter(|change| change.1.is_error());
    let worked_on = steps.iter().rev().flat_map(|step| active(step).chain(&step.focus.frontier));
    // An input is drawn anyway wherever one of these reads it.
    let worked_on = worked_on.filter(|&&net| !network[net].inputs.is_empty());
    let (errors, mut seen) = (errors.map(|change| &change.0).take(MOST_NETS / 2), BTreeSet::new());
    let wanted = [site].into_iter().chain(around).chain(errors).chain(worked_on);
    wanted.copied().filter(|&net| seen.insert(net)).take(MOST_NETS).collect()
}

fn active(step: &faultsmith_explain::Step) -> impl Iterator<Item = &NetId> {
    step.focus.nets.iter().chain(step.focus.objectives.iter().map(|objective| &objective.0))
}

impl<'a> Board<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        let (network, drawn) = (&trace.cone.network, chosen(trace));
        let mut nets: Vec<NetId> = drawn.iter().copied().collect();
        let cut = drawn.iter().flat_map(|&net| &network[net].inputs).filter(|net| !drawn.contains(net));
        nets.extend(cut.collect::<BTreeSet<_>>().into_iter().take(MOST_STUBS));
        let indices: BTreeMap<NetId, usize> = nets.iter().copied().zip(0..).collect();
        let driver = |&net: &NetId| {
            let gate = &network[net];
            let shape = match gate.kind {
                Kind::Input(_) => Shape::Input,
                _ if !drawn.contains(&net) => Shape::Stub,
                Kind::Constant(_) | Kind::Unknown => Shape::Stub,
                Kind::Buf | Kind::Not => Shape::Buffer,
                Kind::And | Kind::Nand => Shape::And,
                Kind::Or | Kind::Nor => Shape::Or,
                Kind::Xor | Kind::Xnor => Shape::Xor,
            };
            let inputs: Vec<usize> = gate.inputs.iter().filter_map(|input| indices.get(input).copied()).collect();
            match shape {
                Shape::Input | Shape::Stub => Part::source(shape, &gate.name, indices[&net]),
                _ => Part::gate(shape, &gate.name, &inputs, indices[&net], gate.kind.inverts()),
            }
        };
        let mut parts: Vec<Part> = nets.iter().map(driver).collect();
        let outputs = network.outputs().iter().filter(|output| drawn.contains(&output.net)).take(MOST_NETS);
        parts.extend(outputs.map(|output| Part::sink(Shape::Output, &output.name, indices[&output.net])));
        let is_end =
            |net: NetId| !network.is_output(net) && network.fanouts(net).iter().all(|next| !drawn.contains(next));
        let leaves = drawn.iter().filter(|&&net| is_end(net) && !network.fanouts(net).is_empty());
        parts.extend(leaves.map(|&net| Part::sink(Shape::Stub, network.name(net), indices[&net])));
        let nets = nets.iter().map(|&net| network.name(net).into()).collect();
        Self { trace, schematic: Schematic { nets, parts }, indices }
    }

    /// After each step.
    fn scenes(&self) -> impl Iterator<Item = Scene> {
        let Trace { cone, steps, .. } = self.trace;
        let (index, mut values) =
            (|net: &NetId| self.indices.get(net).copied(), vec![Value::Blank; self.indices.len()]);
        let flag =
            Flag { spot: Spot::Output(self.indices[&cone.site], 0), label: format!("s-a-{}", u8::from(cone.stuck)) };
        steps.iter().map(move |step| {
            for (at, value) in step.changes.iter().filter_map(|(net, value)| Some((index(net)?, *value))) {
                values[at] = match value {
                    Five::X => Value::Blank,
                    Five::Zero | Five::One => Value::Same(value.good()),
                    Five::D | Five::DBar => Value::D(value == Five::D),
                };
            }
            let active = active(step).filter_map(index).map(|part| (part, Mark::Active));
            let frontier = step.focus.frontier.iter().filter_map(index).map(|part| (part, Mark::Frontier));
            let set = step.changes.iter().filter(|change| change.1 != Five::X);
            Scene {
                values: values.clone(),
                stressed: set.filter_map(|change| index(&change.0)).collect(),
                marks: active.chain(frontier).collect(),
                flags: vec![flag.clone()],
            }
        })
    }

    /// With the values that the algorithm ends with.
    pub fn svg(&self, fault: &str) -> String {
        let last = self.scenes().last().unwrap_or_default();
        Drawing::new(&self.schematic).svg(fault, &Scene { stressed: vec![], marks: vec![], ..last })
    }

    /// `test` has a value for each input.
    pub fn page(&self, design: &Design, fault: &str, algorithm: &str, result: &str, test: Option<&str>) -> Page {
        let Trace { cone, steps, omitted, backtracks, .. } = self.trace;
        let mut page = page_of(&format!("Step by step · {algorithm}"), design);
        page.subtitle = format!("in `{}`: {}", std::mem::replace(&mut page.title, fault.into()), page.subtitle);
        page.figures = vec![
            Figure::new(
                "Result",
                capitalised(&result.replace('_', " ")),
                if test.is_some() { "confirmed by simulation" } else { "" },
            ),
            Figure::new(
                "Test",
                test.unwrap_or("none"),
                if test.is_some_and(|test| test.contains('X')) { "X is either value" } else { "" },
            ),
            Figure::new("Steps", grouped(steps.len() + omitted), ""),
            Figure::new("Backtracks", grouped(*backtracks), ""),
        ];
        let step = |(step, scene): (&faultsmith_explain::Step, Scene)| {
            let table = step.table.as_ref().map(|table| {
                let more = (table.omitted > 0).then(|| vec![format!("({})", counted(table.omitted, "more row"))]);
                Table {
                    headings: table.columns.clone(),
                    rows: table.rows.iter().cloned().chain(more).collect(),
                    tones: vec![],
                }
            });
            let figure = page.gallery.add(&self.schematic, &scene, fault, &step.text);
            Step { kind: step.kind.name().into(), text: step.text.clone(), depth: step.depth, figure, table }
        };
        let steps = steps.iter().zip(self.scenes()).map(step).collect();
        let mut lead = "Step with the buttons or the arrow keys. D is 1 without the fault and 0 with it, and D' the reverse. A net with no value is X.".to_owned();
        if cone.network.net_count() > MOST_NETS {
            lead += &format!(
                " Of the {} nets in the cone, the drawing has those that the steps work on, up to {MOST_NETS}.",
                grouped(cone.network.net_count())
            );
        }
        if *omitted > 0 {
            lead += &format!(" Left out before the last step: {}.", grouped(*omitted));
        }
        page.sections.push(Section::new("Steps", &lead, vec![Block::Steps(steps)]));
        page
    }
}
