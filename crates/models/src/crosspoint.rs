//! Crosspoint faults of a programmable logic array: one device too few or too many, in either plane (Smith, 1979).

use faultsmith_netlist::{Diagnostic, FlatInstanceId, FlatNet, Origin, Primitive, Result, did_you_mean};
use faultsmith_sim::{
    Alternative, Design, FaultList, FaultModel, FaultSet, Member, Needs, PinFault, Place, Site, View,
};
use rustc_hash::FxHashMap;

use crate::FaultNames;

const MOST_CROSSPOINTS: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// A term lacks a literal, and so covers more.
    Growth,
    /// A term has a further literal.
    Shrinkage,
    /// An output has a further term.
    Appearance,
    /// An output lacks a term.
    Disappearance,
}

impl Change {
    pub const ALL: [Self; 4] = [Self::Growth, Self::Shrinkage, Self::Appearance, Self::Disappearance];

    pub fn name(self) -> &'static str {
        match self {
            Self::Growth => "growth",
            Self::Shrinkage => "shrinkage",
            Self::Appearance => "appearance",
            Self::Disappearance => "disappearance",
        }
    }
}

struct Crosspoint {
    name: String,
    change: Change,
    /// What the fault holds, while the net of `when` has its value.
    stuck: PinFault,
    when: Option<(FlatNet, bool)>,
}

/// The model: one fault on each crosspoint.
pub struct Crosspoints(Vec<Crosspoint>);

/// A gate of either plane: its output, and the pin on which it reads each signal.
struct Row<K> {
    output: Site,
    pins: FxHashMap<K, Site>,
    inverts: bool,
}

impl Crosspoints {
    /// The design must be two planes: AND gates of inputs and their inverses, and OR or NOR gates of those.
    pub fn new(design: &Design) -> Result<Self> {
        let (mut terms, mut sums) = (vec![], vec![]);
        let literal = |net: FlatNet| match gate_driving(design, net) {
            None => design.plain_driver(net).filter(|&site| design.pin_at(site).is_none()).map(|_| (net, true)),
            Some((id, Primitive::Not)) => {
                Some((design.pins_of(id)[1], false)).filter(|&(input, _)| gate_driving(design, input).is_none())
            }
            Some(_) => None,
        };
        let term = |net: FlatNet| matches!(gate_driving(design, net), Some((_, Primitive::And))).then_some(net);
        for id in design.instance_ids() {
            let fits = match design.cell(id).origin {
                Origin::Primitive(Primitive::And) => row(design, id, FlatNet::ONE, literal).map(|row| terms.push(row)),
                Origin::Primitive(Primitive::Or | Primitive::Nor) => {
                    row(design, id, FlatNet::ZERO, term).map(|row| sums.push(row))
                }
                Origin::Primitive(Primitive::Not) => literal(design.pins_of(id)[0]).map(drop),
                _ => None,
            };
            fits.ok_or_else(|| {
                let cause = format!("`{}` belongs to neither an AND plane nor an OR plane", design.instance_name(id));
                design.at_instance(id, Diagnostic::new("not-a-pla", cause, "crosspoint faults need a .pla file"))
            })?;
        }
        let inputs: Vec<_> = (0..design.ports.len()).filter(|&port| design.is_driven_port(port)).collect();
        let count = terms.len() * (2 * inputs.len() + sums.len());
        if count > MOST_CROSSPOINTS {
            let cause = format!("the array has {count} crosspoints, and the limit is {MOST_CROSSPOINTS}");
            return Err(Diagnostic::new("too-large", cause, "minimise it or split it").in_file(&design.netlist.file));
        }

        let mut faults = Vec::with_capacity(count);
        for term in &terms {
            let net = design.net(term.output);
            let mut add = |column: String, change: Change, site, value, when| {
                let name = format!("{}:{column}/{}", design.net_name(net), change.name());
                faults.push(Crosspoint { name, change, stuck: PinFault { site, value }, when });
            };
            for (port, value) in inputs.iter().flat_map(|&port| [true, false].map(|value| (&design.ports[port], value)))
            {
                let column = format!("{}{}", if value { "" } else { "!" }, port.name);
                match term.pins.get(&(port.net, value)) {
                    Some(&pin) => add(column, Change::Growth, pin, true, None),
                    None => add(column, Change::Shrinkage, term.output, false, Some((port.net, !value))),
                }
            }
            for sum in &sums {
                let column = design.net_name(design.net(sum.output));
                match sum.pins.get(&net) {
                    Some(&pin) => add(column, Change::Disappearance, pin, false, None),
                    None => add(column, Change::Appearance, sum.output, !sum.inverts, Some((net, true))),
                }
            }
        }
        Ok(Self(faults))
    }

    /// Just the named faults.
    pub fn select(mut self, names: &FaultNames) -> Result<Self> {
        let index: FxHashMap<&str, usize> = self.0.iter().map(|fault| fault.name.as_str()).zip(0..).collect();
        let found = names.parse(|name| {
            index.get(name).copied().ok_or_else(|| {
                let remedy = did_you_mean(
                    name,
                    self.0.iter().map(|fault| &fault.name),
                    "`faultsmith faults FILE.pla --model crosspoint --list all` prints every name",
                );
                Diagnostic::new("bad-fault", format!("no crosspoint fault is named `{name}`"), remedy)
            })
        })?;
        let mut wanted = vec![false; self.0.len()];
        found.into_iter().for_each(|index| wanted[index] = true);
        let mut wanted = wanted.into_iter();
        self.0.retain(|_| wanted.next() == Some(true));
        Ok(self)
    }

    pub fn change(&self, member: Member) -> Change {
        self.0[member.index()].change
    }
}

fn gate_driving(design: &Design, net: FlatNet) -> Option<(FlatInstanceId, Primitive)> {
    let Place::Pin(id, _) = design.place(design.plain_driver(net)?) else { return None };
    if let Origin::Primitive(kind) = design.cell(id).origin { Some((id, kind)) } else { None }
}

/// `None` if the gate reads something twice, or something that `key` refuses. A pin at `idle` is no crosspoint.
fn row<K: std::hash::Hash + Eq>(
    design: &Design,
    id: FlatInstanceId,
    idle: FlatNet,
    key: impl Fn(FlatNet) -> Option<K>,
) -> Option<Row<K>> {
    let mut pins = FxHashMap::default();
    for (pin, &net) in design.pins_of(id).iter().enumerate().skip(1).filter(|&(_, &net)| net != idle) {
        if pins.insert(key(net)?, design.pin_site(id, pin)).is_some() {
            return None;
        }
    }
    Some(Row {
        output: design.pin_site(id, 0),
        pins,
        inverts: design.cell(id).origin == Origin::Primitive(Primitive::Nor),
    })
}

impl FaultModel for Crosspoints {
    fn needs(&self) -> Needs {
        Needs { timeline: true, ..Needs::default() }
    }

    fn faults(&self, _: &Design, view: &View) -> FaultSet {
        let mut effects = FaultList::default();
        for fault in &self.0 {
            let mut effect = Alternative::default();
            view.injections(fault.stuck, &mut effect.injections);
            effect.conditions.extend(fault.when.map(|(net, value)| view.timeline.after(net) ^ !value));
            effects.push_any([effect]);
        }
        FaultSet::listed(
            &view.circuit,
            self.0.iter().map(|fault| (fault.name.clone(), fault.stuck.site)).collect(),
            &effects,
        )
    }
}
