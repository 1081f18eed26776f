//! The value on each of the user's nets under a pattern, without a fault and with it.
//!
//! The engines' circuit has lost the buffers, and moves a fault to an equivalent line. So the fault-free values come
//! from it, but the fault is followed through the cells themselves, as far as the first flip-flop or latch.

use std::collections::BTreeSet;

use faultsmith_netlist::{Expr, FlatInstanceId, FlatNet};
use faultsmith_sim::{Design, Op, Patterns, PinFault, Place, Site, Stimuli, View, Width, responses};
use rustc_hash::FxHashMap;

use crate::Value;

/// The fault-free values of every net under a few patterns.
pub struct NetValues {
    /// A column for each net once the last vector has settled. With two vectors, those for the first follow.
    values: Patterns,
    nets: usize,
    /// Sorted. The row after theirs is for a pattern that is all unknown.
    patterns: Vec<usize>,
}

impl NetValues {
    /// `view` has a timeline.
    pub fn new(design: &Design, view: &View, stimuli: &dyn Stimuli, mut patterns: Vec<usize>) -> Self {
        patterns.sort_unstable();
        patterns.dedup();
        let (timeline, width) = (&view.timeline, view.circuit.input_count());
        let nets = || (0..design.net_count()).map(FlatNet::new);
        let before = nets().filter(|_| timeline.first != timeline.last).map(|net| timeline.before(net));
        let lits = nets().map(|net| timeline.after(net)).chain(before);
        let (circuit, ()) = view.circuit.extended(|graph| lits.for_each(|lit| _ = graph.push(Op::Output, [lit])));
        let mut chosen = Patterns::new(width);
        for &pattern in &patterns {
            chosen.push((0..width).map(|column| stimuli.word(column, pattern / 64).get(pattern % 64)));
        }
        chosen.push(vec![None; width]);
        let added: Vec<_> = (view.circuit.outputs().len()..circuit.outputs().len()).map(Ok).collect();
        let values = responses(&circuit, &chosen, Width::default()).values.with_columns(&added);
        Self { values, nets: design.net_count(), patterns }
    }

    fn has_two_vectors(&self) -> bool {
        self.values.width() > self.nets
    }

    fn before(&self, row: usize, net: FlatNet) -> Option<bool> {
        self.has_two_vectors().then(|| self.values.get(row, self.nets + net.index()))?
    }

    /// A net's value under every pattern, if the setup and constants decide it.
    pub fn constant(&self, net: FlatNet) -> Value {
        self.values.get(self.patterns.len(), net.index()).map_or(Value::Blank, |value| Value::Same(Some(value)))
    }
}

/// Follows faults through a design.
pub struct Tracer<'a> {
    design: &'a Design,
    /// For each net, a number that is higher than those of the nets that it depends on, except in loops.
    levels: Vec<u32>,
}

/// What one pattern puts on the nets.
pub struct Effect<'a> {
    design: &'a Design,
    good: &'a NetValues,
    row: usize,
    fault: Option<PinFault>,
    /// Only where it differs.
    faulty: FxHashMap<FlatNet, Option<bool>>,
}

/// The nets that a pin of a cell without state can change.
pub(crate) fn nets_after(design: &Design, reader: Site) -> impl Iterator<Item = FlatNet> {
    let instance = match design.place(reader) {
        Place::Pin(instance, _) if !design.cell(instance).is_sequential() => Some(instance),
        _ => None,
    };
    let pins = instance.into_iter().flat_map(|id| design.cell(id).pins.iter().zip(design.pins_of(id)));
    pins.filter(|(pin, net)| pin.drives() && net.index() >= FlatNet::FIRST).map(|(_, &net)| net)
}

impl<'a> Tracer<'a> {
    pub fn new(design: &'a Design) -> Self {
        let after = |net: FlatNet| design.readers(net).iter().flat_map(|&reader| nets_after(design, reader));
        let nets = (0..design.net_count()).map(FlatNet::new);
        let mut waiting = vec![0_u32; design.net_count()];
        nets.clone().flat_map(after).for_each(|net| waiting[net.index()] += 1);
        let mut ready: Vec<FlatNet> = nets.filter(|net| waiting[net.index()] == 0).collect();
        let mut levels = vec![0; design.net_count()];
        while let Some(net) = ready.pop() {
            for next in after(net) {
                levels[next.index()] = levels[next.index()].max(levels[net.index()] + 1);
                waiting[next.index()] -= 1;
                ready.extend((waiting[next.index()] == 0).then_some(next));
            }
        }
        Self { design, levels }
    }

    /// `pattern` is one of those that `good` was made for.
    pub fn effect(&self, good: &'a NetValues, pattern: usize, fault: Option<PinFault>) -> Effect<'a> {
        let (design, row) = (self.design, good.patterns.partition_point(|&other| other < pattern));
        // Under two vectors a fault delays a change, so its pin must have had the value before. A clock has not.
        let acts =
            |fault: &PinFault| !good.has_two_vectors() || good.before(row, design.net(fault.site)) == Some(fault.value);
        let fault = fault.filter(acts);
        let mut effect = Effect { design, good, row, fault, faulty: FxHashMap::default() };
        let Some(PinFault { site, .. }) = fault else { return effect };
        let entry = |net: FlatNet| (self.levels[net.index()], net);
        let mut agenda: BTreeSet<_> = match design.is_source(site) {
            true => [entry(design.net(site))].into(),
            false => nets_after(design, site).map(entry).collect(),
        };
        while let Some((_, net)) = agenda.pop_first() {
            let value = effect.driven(net);
            // A net changes once at most, so a loop ends too.
            if net.index() >= FlatNet::FIRST && value != effect.good(net) && !effect.faulty.contains_key(&net) {
                effect.faulty.insert(net, value);
                agenda.extend(design.readers(net).iter().flat_map(|&reader| nets_after(design, reader)).map(entry));
            }
        }
        effect
    }
}

impl Effect<'_> {
    fn good(&self, net: FlatNet) -> Option<bool> {
        self.good.values.get(self.row, net.index())
    }

    pub fn value(&self, net: FlatNet) -> Value {
        let (before, good) = (self.good.before(self.row, net), self.good(net));
        match (self.faulty.get(&net), before.zip(good)) {
            (Some(&faulty), _) => Value::Differs(good, faulty),
            (None, Some((before, after))) if before != after => Value::Changes(after),
            (None, _) => Value::Same(good),
        }
    }

    fn stuck(&self, site: Site) -> Option<bool> {
        self.fault.filter(|fault| fault.site == site).map(|fault| fault.value)
    }

    /// What a pin or a port reads with the fault.
    fn read(&self, site: Site) -> Option<bool> {
        let net = self.design.net(site);
        self.stuck(site).or_else(|| self.faulty.get(&net).copied().unwrap_or_else(|| self.good(net)))
    }

    fn evaluate(&self, instance: FlatInstanceId, function: &Expr, read: impl Fn(Site) -> Option<bool>) -> Option<bool> {
        function.evaluate(&|leaf| match *leaf {
            Expr::Pin(pin) => read(self.design.pin_site(instance, pin as usize)),
            _ => None,
        })
    }

    /// With the fault. A bus has a value if all drivers that may be on agree, and one surely is.
    fn driven(&self, net: FlatNet) -> Option<bool> {
        let design = self.design;
        // Whether it floats, and what it drives if not.
        let driver = |&site: &Site| match (design.place(site), self.stuck(site)) {
            (_, Some(value)) => (Some(false), Some(value)),
            (Place::Pin(instance, pin), None) => {
                let pin = &design.logic(instance).pins[pin];
                let of = |function| self.evaluate(instance, function, |site| self.read(site));
                (pin.three_state.as_ref().map_or(Some(false), of), pin.function.as_ref().and_then(of))
            }
            (Place::Port(_), None) => (Some(design.drivers(net).len() > 1), self.good(net)),
        };
        let on: Vec<_> = design.drivers(net).iter().map(driver).filter(|driver| driver.0 != Some(true)).collect();
        let (_, value) = *on.iter().find(|driver| driver.0 == Some(false))?;
        value.filter(|_| on.iter().all(|driver| driver.1 == value))
    }

    /// Whether a pin or a port reads 0 in one machine and 1 in the other.
    pub fn reaches(&self, reader: Site) -> bool {
        self.good(self.design.net(reader)).zip(self.read(reader)).is_some_and(|(good, faulty)| good != faulty)
    }

    /// Whether it also makes a port wrong, or what a flip-flop or latch takes next.
    pub fn shows_at(&self, reader: Site) -> bool {
        let design = self.design;
        let Place::Pin(instance, _) = design.place(reader) else { return self.reaches(reader) };
        let differs = |function: &Expr| {
            self.evaluate(instance, function, |site| self.read(site))
                != self.evaluate(instance, function, |site| self.good(design.net(site)))
        };
        self.reaches(reader) && design.logic(instance).storage.iter().any(|storage| differs(&storage.next))
    }
}
