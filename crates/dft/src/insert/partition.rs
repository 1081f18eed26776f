//! Splits the latches into two sets, of which neither feeds itself.
//!
//! Each net between latches belongs to the set that feeds it. So a gate keeps the set, a latch changes it, and a master
//! with its slave keeps it again. That is a colouring of a graph with two colours.

use faultsmith_netlist::{Diagnostic, FlatNet, Result};
use faultsmith_sim::{Design, StorageId};

use crate::wiring::{Latches, Wiring, outputs_of};
use crate::{Mode, Pins};

pub(super) const NO_PARTITION: &str = "no-partition";

/// For each of `ids`, the set of the latch that takes its data: 0 or 1. `is_pair` says which are two latches.
pub(super) fn two_sets(
    design: &Design,
    pins: &Pins,
    ids: &[StorageId],
    is_pair: impl Fn(StorageId) -> bool,
) -> Result<Vec<usize>> {
    let wiring = Wiring::in_mode(design, pins, Mode::Capture, Latches::Scanned);
    let outputs = |id: StorageId| outputs_of(design, design.storage_instance(id));
    let fed_by = wiring.ahead(ids.iter().flat_map(|&id| outputs(id).map(move |net| (net, id))));
    let feeds = wiring.behind(ids.iter().flat_map(|&id| wiring.data_pins(id).into_iter().map(move |site| (site, id))));
    let reader = |net: FlatNet| design.drivers(net).iter().find_map(|site| feeds[site.index()]);
    let is_between = |net: &FlatNet| fed_by[net.index()].is_some() && reader(*net).is_some();

    // The nets come first, then the storage. An edge says whether its ends differ.
    let nets = design.net_count();
    let mut edges: Vec<Vec<(usize, bool)>> = vec![vec![]; nets + ids.len()];
    let mut join = |a: usize, net: FlatNet, differ: bool| {
        edges[a].push((net.index(), differ));
        edges[net.index()].push((a, differ));
    };
    for net in wiring.nets().filter(is_between) {
        wiring.fanouts(net).iter().copied().filter(is_between).for_each(|next| join(net.index(), next, false));
    }
    for (node, &id) in (nets..).zip(ids) {
        let data = wiring.data_pins(id).into_iter().map(|site| design.net(site));
        data.filter(is_between).for_each(|net| join(node, net, true));
        outputs(id).filter(is_between).for_each(|net| join(node, net, is_pair(id)));
    }

    // Masters go first, so that they are in the first set wherever they can be.
    let mut starts: Vec<usize> = (0..ids.len()).collect();
    starts.sort_by_key(|&index| !is_pair(ids[index]));
    let mut sets: Vec<Option<bool>> = vec![None; edges.len()];
    for start in starts.into_iter().map(|index| nets + index) {
        let mut open = std::collections::VecDeque::from_iter(sets[start].is_none().then_some((start, false)));
        while let Some((node, set)) = open.pop_front() {
            match sets[node].replace(set) {
                None => open.extend(edges[node].iter().map(|&(other, differ)| (other, set ^ differ))),
                Some(before) if before == set => {}
                Some(_) => {
                    let blamed = node.checked_sub(nets).map(|index| ids[index]).or_else(|| reader(FlatNet::new(node)));
                    return Err(refusal(design, blamed.unwrap_or(ids[start - nets])));
                }
            }
        }
    }
    Ok(sets[nets..].iter().map(|&set| usize::from(set == Some(true))).collect())
}

fn refusal(design: &Design, id: StorageId) -> Diagnostic {
    let name = design.storage_name(id);
    let cause = format!("the latches do not fall into two sets that feed only each other: `{name}` would be in both");
    let remedy = "use `--style double-latch`, which gives every latch a second one";
    design.at_instance(design.storage_instance(id), Diagnostic::new(NO_PARTITION, cause, remedy))
}
