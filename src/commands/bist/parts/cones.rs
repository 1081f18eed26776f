//! `faultsmith bist cones`

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use faultsmith_bist::cones::{Cones, Groups, partition};
use faultsmith_bist::generator::WIDEST_CONE;
use faultsmith_dft::insert_segments;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_report::{self as page, Cells, Explorer, Figure, Page, Section};
use faultsmith_sim::Column;
use serde_json::{Value, json};

use super::{Block, number};
use crate::access::Test;
use crate::commands::Status;
use crate::console::{self, counted, grouped};
use crate::flags::{DEFAULT_SEED, DesignFlags, SetupFlag};
use crate::load;
use crate::outputs::Outputs;
use crate::report::{ReportFlag, page_of};
use crate::summary::headline;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    design: DesignFlags,
    #[command(flatten)]
    setup: SetupFlag,
    /// Cut nets with multiplexers until no cone has more inputs than this
    #[arg(long, value_name = "W", value_parser = number(2, 1024))]
    partition: Option<usize>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { outputs, partition: limit, .. } = arguments;
    let inputs = load::files(&arguments.design, &arguments.setup);
    let places = outputs.check(&["v", "json"], inputs.iter().map(PathBuf::as_path))?;
    places.setups(&outputs.setups())?.report(&arguments.report)?;
    if outputs.wants("v") && limit.is_none() {
        return Err(Diagnostic::new("needs-partition", "there is no new netlist to write", "add `--partition W`"));
    }
    let mut block = Block::load(&arguments.design, &arguments.setup)?;
    let (title, before) = (headline(&block.subject.design), Cones::of(&block.test()?.view().circuit).widest().1);
    let mut cuts = vec![];
    if let Some(limit) = *limit {
        let design = &block.subject.design;
        let nets = if before > limit { partition(design, limit, arguments.seed)? } else { vec![] };
        cuts = nets.iter().map(|&net| design.net_name(net)).collect();
        let (design, setup) = insert_segments(design, block.subject.setup.as_ref(), &nets)?;
        outputs.write_design(&design, Some(&setup))?;
        block = Block::new(design, Some(setup))?;
    }

    let test = block.test()?;
    let (view, cones) = (test.view(), Cones::of(&test.view().circuit));
    let (groups, (widest, width)) = (Groups::new(&cones), cones.widest());
    let name = |column: &Column| column.name(test.design());
    let json = || {
        let cone = |(output, cone): (&Column, &Vec<usize>)| {
            let inputs: Vec<String> = cone.iter().map(|&input| name(&view.inputs[input])).collect();
            json!({ "output": name(output), "inputs": inputs })
        };
        let mut members = vec![vec![]; groups.count];
        view.inputs.iter().zip(&groups.of_input).for_each(|(input, &group)| members[group].push(name(input)));
        let mut json = json!({ "design": test.design().netlist.top().name.as_str(), "widest_cone": width });
        if limit.is_some() {
            (json["widest_cone_before"], json["cuts"]) = (json!(before), json!(cuts));
        }
        (json["groups"], json["groups_are_fewest"]) = (json!(members), json!(groups.is_fewest));
        json["cones"] = view.outputs.iter().zip(&cones.of_output).map(cone).collect::<Value>();
        json
    };
    outputs.finish(json, |out| {
        writeln!(out, "{title}")?;
        if limit.is_some() {
            writeln!(out, "{} cut; the widest cone had {}", counted(cuts.len(), "net"), counted(before, "input"))?;
            cuts.iter().try_for_each(|net| writeln!(out, "  {net}"))?;
        }
        writeln!(out, "the widest cone is that of {}, with {}", name(&view.outputs[widest]), counted(width, "input"))?;
        let proof = if groups.is_fewest { ", the fewest possible" } else { "" };
        writeln!(out, "the inputs can share {}{proof}\n", counted(groups.count, "signal"))?;
        let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
        cones.of_output.iter().for_each(|cone| *widths.entry(cone.len()).or_default() += 1);
        writeln!(out, "{:>12}{:>12}", "cone width", "outputs")?;
        widths.iter().try_for_each(|(width, &count)| writeln!(out, "{width:>12}{:>12}", grouped(count)))?;
        if width > WIDEST_CONE && limit.is_none() {
            writeln!(out, "\na cone of more than {WIDEST_CONE} inputs is too wide to exhaust; add `--partition 16`")?;
        }
        Ok(())
    })?;
    arguments.report.write(outputs, || {
        let mut page = cone_page(&test, &cones);
        page.figures = vec![
            Figure::new("Widest cone", grouped(width), format!("inputs, of `{}`", name(&view.outputs[widest]))),
            Figure::new("Test signals", grouped(groups.count), format!("for {}", counted(view.inputs.len(), "input"))),
        ];
        page.figures.extend(limit.map(|_| {
            Figure::new("Nets cut", grouped(cuts.len()), format!("the widest cone had {}", counted(before, "input")))
        }));
        if !cuts.is_empty() {
            let about = "Each gets a multiplexer, an input and an output, which the rest of this page counts.";
            let nets: Vec<String> = cuts.iter().map(|net| format!("`{net}`")).collect();
            page.sections.insert(0, Section::new("Cuts", about, vec![page::Block::Text(nets.join(", "))]));
        }
        page
    })?;
    if limit.is_some_and(|limit| width > limit) {
        console::note(format_args!("failed: a cone still has {width} inputs"));
        return Ok(Status::CheckFailed);
    }
    Ok(Status::Done)
}

fn cone_page(test: &Test<'_>, cones: &Cones) -> Page {
    let (design, view) = (test.design(), test.view());
    let mut rows: Vec<_> = view.outputs.iter().zip(&cones.of_output).collect();
    rows.sort_by_key(|(_, cone)| Reverse(cone.len()));
    let columns = vec![
        page::Column::new("Output", Cells::Text(rows.iter().map(|(output, _)| output.name(design)).collect())),
        page::Column::new("Inputs", Cells::Numbers(rows.iter().map(|(_, cone)| Some(cone.len() as u32)).collect())),
    ];
    let explorer = Explorer { noun: "outputs", columns, figures: vec![], without_figure: String::new() };
    let section =
        Section::new("Cones", "How many inputs each output depends on.", vec![page::Block::Explorer(explorer)]);
    Page { sections: vec![section], ..page_of("Cones", design) }
}
