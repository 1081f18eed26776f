//! The part of a network that matters to one fault: the outputs that it reaches, and all that feeds those.

use faultsmith_sim::{Design, PinFault, Site};
use rustc_hash::FxHashMap;

use crate::{Gate, Kind, NetId, Network, Output, Value};

#[derive(Clone, Debug)]
pub struct Cone {
    pub network: Network,
    /// The stuck net. A stuck branch is a buffer of its own, named as the branch is.
    pub site: NetId,
    pub stuck: bool,
    /// An output that the fault reaches, but that is left out because an unknown value reaches it too.
    pub unknown_output: Option<Output>,
    /// The site and each net that it reaches, in ascending order.
    pub(crate) affected: Vec<NetId>,
    pub(crate) is_affected: Vec<bool>,
    /// For each net, the whole network's net with the same fault-free value.
    pub(crate) origins: Vec<NetId>,
}

impl Cone {
    /// With every output that the fault reaches. `network` is a whole design's.
    pub fn new(design: &Design, network: &Network, fault: PinFault) -> Self {
        Self::of(design, network, fault, &|_| true)
    }

    /// With the outputs on the nets that are `known`.
    pub(crate) fn of(design: &Design, network: &Network, fault: PinFault, known: &dyn Fn(NetId) -> bool) -> Self {
        let (net, site) = (design.net(fault.site), fault.site);
        let driver = design.plain_driver(net);
        let drives = design.drivers(net).contains(&site) && driver.is_none_or(|driver| driver == site);
        let is_stem = drives || driver.is_some() && design.readers(net) == [site];
        let branch = (!is_stem).then(|| (site, design.site_name(site)));
        Self::at(network, network.find(net).expect("a whole network"), branch, fault.value, known)
    }

    /// A fault on `stem`, or on just one of the pins that read it.
    pub(crate) fn at(
        whole: &Network,
        stem: NetId,
        branch: Option<(Site, String)>,
        stuck: bool,
        known: &dyn Fn(NetId) -> bool,
    ) -> Self {
        let pin = branch.as_ref().map(|branch| branch.0);
        let sinks = whole.fanouts(stem).iter().filter(|&&sink| pin.is_none() || whole[sink].pins.contains(&pin));
        let direct = whole.observers(stem).iter().filter(|&&at| pin.is_none() || whole.outputs()[at].pin == pin);
        let reached = whole.fanout(sinks.copied());
        let mut reached: Vec<usize> =
            reached.iter().flat_map(|&net| whole.observers(net)).chain(direct).copied().collect();
        reached.sort_unstable();
        let (mut outputs, unknown): (Vec<Output>, _) =
            reached.iter().map(|&at| whole.outputs()[at].clone()).partition(|output| known(output.net));

        let (mut gates, mut origins, mut numbers) = (vec![], vec![], FxHashMap::default());
        let nets = whole.fanin(outputs.iter().map(|output| output.net).chain([stem]));
        // The inputs stay in front of a branch.
        let last_input = nets.iter().copied().rfind(|&net| matches!(whole[net].kind, Kind::Input(_)));
        let before_branch = last_input.map_or(stem, |input| input.max(stem));
        let site = NetId::new(match pin {
            Some(_) => nets.partition_point(|&net| net <= before_branch),
            None => nets.partition_point(|&net| net < stem),
        });
        let read = |numbers: &FxHashMap<NetId, NetId>, net: NetId, through: Option<Site>| {
            if pin.is_some() && through == pin { (site, None) } else { (numbers[&net], through) }
        };
        for net in nets {
            let gate = &whole[net];
            let (inputs, pins) =
                gate.inputs.iter().zip(&gate.pins).map(|(&net, &pin)| read(&numbers, net, pin)).unzip();
            numbers.insert(net, NetId::new(gates.len()));
            gates.push(Gate { inputs, pins, name: gate.name.clone(), ..*gate });
            origins.push(net);
            if let Some((_, name)) = branch.as_ref().filter(|_| net == before_branch) {
                gates.push(Gate { inputs: vec![numbers[&stem]], pins: vec![pin], ..Gate::source(Kind::Buf, &**name) });
                origins.push(stem);
            }
        }
        outputs.iter_mut().for_each(|output| (output.net, output.pin) = read(&numbers, output.net, output.pin));
        let network = Network::of(gates, outputs);
        let (affected, mut is_affected) = (network.fanout([site]), vec![false; network.net_count()]);
        affected.iter().for_each(|net| is_affected[net.index()] = true);
        Self { network, site, stuck, unknown_output: unknown.into_iter().next(), affected, is_affected, origins }
    }

    /// What the site carries once the fault is excited.
    pub fn error(&self) -> Value {
        Value::of(!self.stuck, self.stuck)
    }

    pub(crate) fn affects(&self, net: NetId) -> bool {
        self.is_affected[net.index()]
    }
}
