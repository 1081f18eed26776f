//! Tri-state buses. Whether drivers can fight or all be off is settled by a search over every state and free input.

use faultsmith_atpg::has_test;
use faultsmith_netlist::{Expr, FlatInstanceId, FlatNet};
use faultsmith_sim::{
    Circuit, Column, Design, Draft, Drive, Fault, FaultList, Injection, Line, Lit, Measure, NodeId, Op, Phase, Probe,
    Procedure, Silent, Step, View,
};
use rustc_hash::FxHashMap;

use super::{Chip, Hazard, Rule, counted};
use crate::wiring::{driving_pins, sites_of};
use crate::{Control, Pins};

const CLASH_WHILE_SHIFTING: &str = "can be driven both ways while shifting";

impl Hazard {
    /// Whether it is about a bus, and only while the chains shift.
    pub(crate) fn is_of_shifting(&self) -> bool {
        self.cause.ends_with(CLASH_WHILE_SHIFTING)
    }
}

/// What some state and input can do to a bus. A search that gives up counts as a yes.
#[derive(Clone, Copy)]
struct Can {
    clash: bool,
    not_clash: bool,
    float: bool,
    be_driven: bool,
}

pub(super) fn check(chip: &Chip<'_>) -> Vec<Hazard> {
    let (design, plan) = (chip.design, chip.plan);
    let floats = |(id, pin): (FlatInstanceId, usize)| design.logic(id).pins[pin].three_state.is_some();
    let buses: Vec<FlatNet> = chip.capturing.nets().filter(|&net| driving_pins(design, net).any(floats)).collect();
    if buses.is_empty() {
        return vec![];
    }
    let shifting = examine(design, &plan.pins, &plan.pins.shift, &plan.shift.controls, &buses);
    let capturing = examine(design, &plan.pins, &plan.pins.capture, &plan.controls, &buses);
    let mut hazards = vec![];
    for ((&bus, shift), capture) in buses.iter().zip(shifting).zip(capturing) {
        let (name, drivers) = (design.net_name(bus), driving_pins(design, bus).map(|(id, _)| id));
        let count = counted(drivers.clone().count(), "driver");
        let hazard = |rule: Rule, what: &str| {
            let hazard =
                Hazard::new(rule, name.clone(), format!("the bus `{name}`, with {count}, {what}"), drivers.clone());
            Hazard { unknown: vec![bus], ..hazard }.on_its_pins(design)
        };
        let before = hazards.len();
        if shift.clash {
            hazards.push(hazard(Rule::BusContention, CLASH_WHILE_SHIFTING));
        }
        if !capture.not_clash {
            hazards.push(hazard(Rule::BusContention, "is driven both ways in every capture"));
        } else if capture.clash {
            let what = "can be driven both ways while capturing; no pattern loads such a state";
            let remedy = "decode the enables so that only one can be on, since a captured state may still clash";
            hazards.push(Hazard { remedy, ..hazard(Rule::BusContention, what).note_if(true) });
        }
        if !capture.be_driven {
            hazards.push(hazard(Rule::FloatingBus, "floats in every capture"));
        } else if capture.float {
            hazards.push(hazard(Rule::FloatingBus, "can float, and is unknown then").note_if(true));
        }
        if hazards.len() == before {
            hazards.push(hazard(Rule::TriStateBus, "is safe, but a faulty enable leaves it unknown"));
        }
    }
    hazards
}

fn examine(design: &Design, pins: &Pins, held: &[Option<bool>], controls: &[Control], buses: &[FlatNet]) -> Vec<Can> {
    let (mut inputs, mut ports): (Vec<Column>, _) =
        (design.storage_ids().map(Column::State).collect(), Pins::drives(held));
    for port in (0..held.len()).filter(|&port| pins.driven[port] && held[port].is_none()) {
        ports[port] = Drive::Input(inputs.len(), false);
        inputs.push(Column::Port(port));
    }
    let drivers = buses.iter().flat_map(|&bus| driving_pins(design, bus));
    let read = drivers.flat_map(|(id, _)| sites_of(design, id)).filter(|&site| !design.is_source(site));
    let nets: Vec<FlatNet> = read.map(|site| design.net(site)).collect();
    let procedure = Procedure {
        inputs,
        steps: vec![Step { phase: Phase::Force, ports }],
        storage: controls.iter().enumerate().map(|(id, control)| control.timing(Drive::Input(id, false))).collect(),
        measures: nets.iter().map(|&net| Measure::new(0, Probe::Net(net))).collect(),
        ..Procedure::default()
    };
    let mut draft = Draft::default();
    let values = copy(&View::unrolled(design, &procedure, &[]).circuit, &mut draft);
    let values: FxHashMap<FlatNet, Lit> = nets.into_iter().zip(values).collect();
    for &bus in buses {
        let (mut high, mut low, mut clashes) = (Lit::FALSE, Lit::FALSE, vec![]);
        for (id, pin) in driving_pins(design, bus) {
            let (pin, value) =
                (&design.logic(id).pins[pin], |pin: usize| values.get(&design.pins_of(id)[pin]).copied());
            let data = emit(&mut draft, pin.function.as_ref().unwrap_or(&Expr::Unknown), &value);
            let on = !emit(&mut draft, pin.three_state.as_ref().unwrap_or(&Expr::Const(false)), &value);
            let (one, zero) = (draft.and(&[on, data]), draft.and(&[on, !data]));
            clashes.extend([draft.and(&[one, low]), draft.and(&[zero, high])]);
            (high, low) = (draft.or(&[high, one]), draft.or(&[low, zero]));
        }
        for condition in [draft.or(&clashes), !draft.or(&[high, low])] {
            draft.output(condition);
        }
    }
    // An output can be 1 if it has a test for being stuck at 0.
    let (circuit, mut faults) = (draft.finish(true).0, FaultList::default());
    let stuck = circuit.outputs().iter().flat_map(|&node| [false, true].map(|value| (Line::output(node), value)));
    let push = |(line, value)| faults.push(Fault { injections: &[Injection { line, value }], ..Fault::default() });
    let ids: Vec<_> = stuck.map(push).collect();
    let can: Vec<bool> = has_test(&circuit, &faults, &ids, &Silent).iter().map(|&can| can != Some(false)).collect();
    can.chunks(4).map(|can| Can { clash: can[0], not_clash: can[1], float: can[2], be_driven: can[3] }).collect()
}

/// Returns the outputs. Each use of the unknown becomes an input, since it may have either value.
fn copy(circuit: &Circuit, draft: &mut Draft) -> Vec<Lit> {
    let mut lits = vec![Lit::TRUE; circuit.node_count()];
    (0..circuit.input_count()).for_each(|input| lits[circuit.input(input).index()] = draft.input());
    for node in circuit.gates() {
        let pin = |fanin: &Lit| match fanin.node() {
            NodeId::UNKNOWN => draft.input(),
            node => lits[node.index()] ^ fanin.is_inverted(),
        };
        let pins: Vec<Lit> = circuit.fanins(node).iter().map(pin).collect();
        lits[node.index()] = if circuit.op(node) == Op::Xor { draft.xor(pins[0], pins[1]) } else { draft.and(&pins) };
    }
    circuit.outputs().iter().map(|node| lits[node.index()]).collect()
}

fn emit(draft: &mut Draft, function: &Expr, pin: &dyn Fn(usize) -> Option<Lit>) -> Lit {
    match function {
        Expr::Const(value) => Lit::constant(*value),
        Expr::Pin(index) => pin(*index as usize).unwrap_or_else(|| draft.input()),
        Expr::Unknown | Expr::State(_) | Expr::StateInverse(_) => draft.input(),
        Expr::Not(inner) => !emit(draft, inner, pin),
        Expr::And(terms) | Expr::Or(terms) | Expr::Xor(terms) => {
            let terms: Vec<Lit> = terms.iter().map(|term| emit(draft, term, pin)).collect();
            match function {
                Expr::And(_) => draft.and(&terms),
                Expr::Or(_) => draft.or(&terms),
                _ => terms.into_iter().fold(Lit::FALSE, |sum, term| draft.xor(sum, term)),
            }
        }
    }
}
