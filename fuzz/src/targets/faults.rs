//! Fault names, and the files that the fault models read.

use std::path::Path;
use std::sync::LazyLock;

use faultsmith_asynchronous::{Delays, Network, simulate};
use faultsmith_models::cmos::{Current, Spice, StuckOpen};
use faultsmith_models::timing::TimingGraph;
use faultsmith_models::{Bridges, Crosspoints, FaultNames, Multiple, Pairs, PathFault, Transition, read_sta_report};
use faultsmith_netlist::Result;
use faultsmith_sim::{FaultModel, PinFault, TestFile, TwoVectors, View};

use crate::fixtures::{ALU, COUNTER, COUNTER_VIEW, LATCH, PLA};

static GRAPH: LazyLock<TimingGraph> = LazyLock::new(|| TimingGraph::new(&COUNTER));

/// Each line goes to the parser of each model.
pub fn names(path: &Path) -> Result<()> {
    const MOST_LINES: usize = 20;
    let names = FaultNames::read(path)?;
    for name in names.parse(|name| Ok(name.to_owned()))?.iter().take(MOST_LINES) {
        if let Ok(faults) = Multiple::parse_set(&COUNTER, name) {
            Multiple::new(vec![faults]).faults(&COUNTER, &COUNTER_VIEW);
        }
        let _ = (PinFault::parse(&COUNTER, name), PinFault::parse(&LATCH, name), Transition::parse(&COUNTER, name));
        let _ = PathFault::parse(&COUNTER, &GRAPH, name).map(|fault| fault.name(&COUNTER, &GRAPH));
    }
    let _ = Crosspoints::new(&PLA)?.select(&names);
    Ok(())
}

pub fn bridges(path: &Path) -> Result<()> {
    short(&Pairs::listed(&ALU, &FaultNames::read(path)?)?)
}

pub fn spef(path: &Path) -> Result<()> {
    short(&Pairs::coupled(&ALU, path, 10)?)
}

fn short(pairs: &Pairs) -> Result<()> {
    let model = Bridges::between(&pairs.pairs);
    model.faults(&ALU, &View::unrestricted(&ALU, &model.needs()));
    Ok(())
}

pub fn spice(path: &Path) -> Result<()> {
    let spice = Spice::read(&[path.to_owned()])?;
    Current::stuck_on(&COUNTER, &spice)?;
    StuckOpen::new(&COUNTER, &spice, TwoVectors::default(), true).map(drop)
}

pub fn sta_report(path: &Path) -> Result<()> {
    read_sta_report(&COUNTER, &GRAPH, path)?.faults.iter().for_each(|fault| drop(fault.name(&COUNTER, &GRAPH)));
    Ok(())
}

pub fn delays(path: &Path) -> Result<()> {
    let (delays, network) = (Delays::read(path, &LATCH)?, Network::new(&LATCH)?);
    let sequence = include_str!("../../../examples/mux_latch.test");
    simulate(&network, &delays, &TestFile::parse_columns(sequence, &LATCH, network.columns.clone())?.patterns, &[]);
    Ok(())
}
