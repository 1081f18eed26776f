//! `faultsmith info`

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use clap::Args;
use faultsmith_netlist::{FlatNet, Result};
use faultsmith_sim::{Design, Measures, NetMeasures};
use serde_json::{Map, Value, json};

use super::Status;
use crate::console::{counted, grouped};
use crate::flags::{DesignFlags, ViewFlags};
use crate::outputs::Outputs;
use crate::summary::{Size, headline, hundredths, rounded};
use crate::{load, tables};

const HARDEST_SHOWN: usize = 5;
const CELL_TYPES_SHOWN: usize = 12;
const RANDOM_LENGTHS: [i32; 3] = [100, 10_000, 1_000_000];

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    view: ViewFlags,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.outputs;
    outputs.check(&["csv", "json"], arguments.design.files())?;
    let design = load::design(&arguments.design)?;
    let measures = Measures::new(&design);
    load::warn_of_loops(&design, &arguments.view, &measures.loops);
    let nets = (FlatNet::FIRST..design.net_count()).map(FlatNet::new);
    let info = Info { nets: nets.filter(|&net| !design.drivers(net).is_empty()).collect(), design: &design, measures };
    outputs.write("csv", |out| tables::net_measures(out, &design, &info.measures, &info.nets))?;
    outputs.finish(|| info.json(), |out| info.write(out))?;
    Ok(Status::Done)
}

struct Info<'a> {
    design: &'a Design,
    measures: Measures,
    /// Those that something drives.
    nets: Vec<FlatNet>,
}

/// One SCOAP measure over all nets.
struct Spread {
    name: &'static str,
    mean: f64,
    max: u32,
    impossible: usize,
}

impl Info<'_> {
    fn of(&self, net: FlatNet) -> NetMeasures {
        self.measures.nets[net.index()]
    }

    /// The nets that the measures speak for.
    fn data_nets(&self) -> impl Iterator<Item = FlatNet> {
        self.nets.iter().copied().filter(|&net| !self.of(net).clock)
    }

    /// Commonest first.
    fn cell_types(&self) -> Vec<(&str, usize)> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.design.instance_ids().for_each(|id| *counts.entry(&self.design.cell(id).name).or_default() += 1);
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));
        counts
    }

    fn area(&self) -> f64 {
        let area = self.design.instance_ids().fold(0.0, |area, id| area + self.design.cell(id).area);
        (1000.0 * area).round() / 1000.0
    }

    fn spreads(&self) -> [Spread; 3] {
        let spread = |name, cost: fn(NetMeasures) -> Option<u32>| {
            let costs: Vec<u32> = self.data_nets().filter_map(|net| cost(self.of(net))).collect();
            let mean = costs.iter().map(|&cost| u64::from(cost)).sum::<u64>() as f64 / costs.len().max(1) as f64;
            let (max, impossible) = (costs.iter().copied().max().unwrap_or(0), self.data_nets().count() - costs.len());
            Spread { name, mean: hundredths(mean), max, impossible }
        };
        [spread("cc0", |net| net.control[0]), spread("cc1", |net| net.control[1]), spread("co", |net| net.observe)]
    }

    /// Names with CC0, CC1 and CO, by the cost of testing the harder value.
    fn hardest_nets(&self) -> Vec<(String, [u32; 3])> {
        let costs = |&net: &FlatNet| {
            let NetMeasures { control: [zero, one], observe, .. } = self.of(net);
            Some((net, [zero?, one?, observe?]))
        };
        let mut nets: Vec<_> = self.nets.iter().filter_map(costs).collect();
        nets.sort_by_key(|&(_, [zero, one, observe])| Reverse(zero.max(one).saturating_add(observe)));
        nets.iter().take(HARDEST_SHOWN).map(|&(net, costs)| (self.design.net_name(net), costs)).collect()
    }

    /// Each net's two faults, with the chance that one random pattern detects them.
    fn chances(&self) -> impl Iterator<Item = (FlatNet, bool, f64)> {
        self.data_nets()
            .flat_map(move |net| [false, true].map(|value| (net, value, self.of(net).detection_chance(value))))
    }

    fn hardest_faults(&self) -> Vec<(String, f64)> {
        let mut faults: Vec<_> = self.chances().filter(|fault| fault.2 > 0.0).collect();
        faults.sort_by(|a, b| a.2.total_cmp(&b.2));
        let named = |&(net, value, chance)| (format!("{}/{}", self.design.net_name(net), u8::from(value)), chance);
        faults.iter().take(HARDEST_SHOWN).map(named).collect()
    }

    fn expected_coverage(&self, patterns: i32) -> f64 {
        let missed: f64 = self.chances().map(|(_, _, chance)| (1.0 - chance).powi(patterns)).sum();
        rounded(100.0 - 100.0 * missed / (2 * self.data_nets().count()).max(1) as f64)
    }

    fn json(&self) -> Value {
        let size = Size::of(self.design);
        let spread = |Spread { name, mean, max, impossible }| {
            (name.to_owned(), json!({ "mean": mean, "max": max, "impossible": impossible }))
        };
        let mut scoap: Map<_, _> = self.spreads().into_iter().map(spread).collect();
        let net = |(net, [cc0, cc1, co]): (String, [u32; 3])| json!({ "net": net, "cc0": cc0, "cc1": cc1, "co": co });
        scoap.insert("hardest".into(), self.hardest_nets().into_iter().map(net).collect());
        let expected = |patterns| json!({ "patterns": patterns, "fault_coverage": self.expected_coverage(patterns) });
        let fault = |(fault, chance): (String, f64)| json!({ "fault": fault, "p_detect": chance });
        json!({
            "design": self.design.netlist.top().name.as_str(),
            "inputs": size.inputs,
            "outputs": size.outputs,
            "inouts": size.inouts,
            "gates": size.gates,
            "flip_flops": size.flip_flops,
            "latches": size.latches,
            "nets": self.nets.len(),
            "area": self.area(),
            "depth": self.measures.depth,
            "loops": self.measures.loops.len(),
            "cells": self.cell_types().into_iter().map(|(name, count)| (name.into(), json!(count))).collect::<Map<_, _>>(),
            "scoap": scoap,
            "cop": {
                "expected": RANDOM_LENGTHS.map(expected),
                "hardest": self.hardest_faults().into_iter().map(fault).collect::<Value>(),
            },
        })
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", headline(self.design))?;
        write!(out, "{}, depth {}", counted(self.nets.len(), "net"), grouped(self.measures.depth as usize))?;
        if self.area() > 0.0 {
            write!(out, ", area {}", self.area())?;
        }

        writeln!(out, "\n\ncells")?;
        let types = self.cell_types();
        let (shown, rest) = types.split_at(types.len().min(CELL_TYPES_SHOWN));
        shown.iter().try_for_each(|&(name, count)| writeln!(out, "{:>11}  {name}", grouped(count)))?;
        if !rest.is_empty() {
            let count = rest.iter().map(|&(_, count)| count).sum();
            writeln!(out, "{:>11}  of {}", grouped(count), counted(rest.len(), "other type"))?;
        }

        writeln!(out, "\nSCOAP: the effort to set a net to 0 (CC0) or 1 (CC1), and to observe it (CO)")?;
        let mut row = |[a, b, c]: [String; 3], label: &str| {
            writeln!(out, "{}", format!("{a:>11}{b:>11}{c:>11}  {label}").trim_end())
        };
        let spreads = self.spreads();
        let each = |field: fn(&Spread) -> String| spreads.each_ref().map(field);
        row(each(|spread| spread.name.to_uppercase()), "")?;
        row(each(|spread| format!("{:.1}", spread.mean)), "mean")?;
        row(each(|spread| spread.max.to_string()), "highest")?;
        row(each(|spread| spread.impossible.to_string()), "nets where it is impossible")?;
        for (net, costs) in self.hardest_nets() {
            row(costs.map(|cost| cost.to_string()), &format!("hard net {net}"))?;
        }

        writeln!(out, "\nCOP: estimates for random patterns, over the faults on nets")?;
        for patterns in RANDOM_LENGTHS {
            let coverage = self.expected_coverage(patterns);
            writeln!(out, "{coverage:>10.2}%  coverage after {}", counted(patterns as usize, "pattern"))?;
        }
        let hardest = self.hardest_faults();
        hardest.iter().try_for_each(|(fault, chance)| writeln!(out, "{chance:>11.2e}  chance of detecting {fault}"))
    }
}
