//! What steers a search: how hard each net is to set (Goldstein's SCOAP, 1979), and how far it is from an output.

use crate::{Kind, NetId, Network};

pub(crate) struct Guide {
    costs: Vec<[u32; 2]>,
    distances: Vec<u32>,
}

impl Guide {
    pub fn new(network: &Network) -> Self {
        let mut costs: Vec<[u32; 2]> = Vec::with_capacity(network.net_count());
        for gate in network.nets().map(|net| &network[net]) {
            let inputs = gate.inputs.iter().map(|input| costs[input.index()]);
            let mut cost = match (gate.kind, gate.kind.controlling()) {
                (Kind::Constant(value), _) => [value, !value].map(|is_never| if is_never { u32::MAX } else { 0 }),
                (_, Some(controlling)) => {
                    let one = inputs.clone().map(|cost| cost[usize::from(controlling)]).min().unwrap_or(0);
                    let all = inputs.map(|cost| cost[usize::from(!controlling)]).fold(0, u32::saturating_add);
                    if controlling { [all, one] } else { [one, all] }
                }
                _ => inputs.reduce(parity).unwrap_or_default(),
            };
            if gate.kind.inverts() {
                cost.reverse();
            }
            costs.push(cost.map(|cost| cost.saturating_add(1)));
        }
        let mut distances = vec![0u32; network.net_count()];
        for net in network.nets().rev().filter(|&net| !network.is_output(net)) {
            let onward = network.fanouts(net).iter().map(|sink| distances[sink.index()]).min();
            distances[net.index()] = onward.unwrap_or(u32::MAX).saturating_add(1);
        }
        Self { costs, distances }
    }

    pub fn cost(&self, net: NetId, value: bool) -> u32 {
        self.costs[net.index()][usize::from(value)]
    }

    pub fn distance(&self, net: NetId) -> u32 {
        self.distances[net.index()]
    }
}

fn parity(a: [u32; 2], b: [u32; 2]) -> [u32; 2] {
    [0, 1].map(|odd| a[0].saturating_add(b[odd]).min(a[1].saturating_add(b[1 - odd])))
}
