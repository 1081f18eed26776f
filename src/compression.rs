//! Scan compression on the command line: its flags, what cannot be done with it, and its part of each summary.

use std::io::{self, Write};

use clap::Args;
use faultsmith_atpg::Options;
use faultsmith_dft::{CaptureOptions, ChainTest, Packing, Plan};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::Stimuli;
use serde_json::{Value, json};

use crate::access::{Access, Test};
use crate::console::{counted, grouped};
use crate::generation::Job;
use crate::load::Subject;
use crate::models::Report;

#[derive(Args)]
pub struct CompressFlags {
    /// Add a decompressor and a compactor, so that a load takes far fewer cycles on the same scan pins
    #[arg(long)]
    pub compress: bool,
    /// The segments that compression cuts each chain into
    #[arg(long, value_name = "N", default_value_t = 10, requires = "compress")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1000))]
    segments: u32,
}

impl CompressFlags {
    pub fn segments(&self) -> Option<usize> {
        self.compress.then_some(self.segments as usize)
    }
}

impl<'a> Test<'a> {
    /// For new patterns, which are compressed if the design allows.
    pub fn compressed(subject: &'a Subject, access: &'a Access) -> Result<Self> {
        match access {
            Access::Chains(plan) if plan.compression.is_some() => {
                let options = CaptureOptions { compressed: true, ..CaptureOptions::default() };
                Ok(Self::through_chains(subject, plan, ChainTest::with_compressor(plan), options))
            }
            _ => Self::new(subject, access),
        }
    }

    pub fn is_compressed(&self) -> bool {
        self.scan().is_some_and(|scan| scan.capture.options.compressed)
    }
}

pub fn needs_bypass(what: &str) -> Diagnostic {
    let cause = format!("{what} cannot take compressed patterns");
    Diagnostic::new("needs-bypass", cause, "use patterns in bypass mode, which `atpg --bypass` makes")
}

/// Refuses what only patterns in bypass mode allow.
pub fn check_job(test: &Test<'_>, job: &Job<'_>, options: &Options) -> Result<()> {
    let own = [
        ("--n-detect", options.detections > 1),
        ("--max-patterns", options.most_patterns.is_some()),
        ("-o FILE.svf", job.outputs.wants("svf")),
    ];
    let given = own.into_iter().chain(job.method.given()).find(|&(_, given)| given && test.is_compressed());
    given.map_or(Ok(()), |(flag, _)| Err(needs_bypass(&format!("`{flag}`"))))
}

/// The hardware, if there is any.
pub fn to_json(plan: &Plan) -> Option<Value> {
    let compression = plan.compression.as_ref()?;
    Some(json!({
        "segments": compression.segments.len(),
        "longest_segment": compression.longest_segment(),
        "stages": compression.stages * plan.chains.len(),
        "load_cycles": compression.load_cycles(),
    }))
}

pub fn write_text(plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
    let Some(compression) = &plan.compression else { return Ok(()) };
    writeln!(
        out,
        "compression: {} of the cells are the decompressor's, and the rest {}; a load takes {}",
        grouped(compression.stages * plan.chains.len()),
        counted(compression.segments.len(), "segment"),
        counted(compression.load_cycles(), "cycle")
    )
}

/// How many of the patterns are compressed.
pub fn report(report: &mut Report, test: &Test<'_>, patterns: &dyn Stimuli) {
    let Some((scan, mut json)) =
        test.scan().filter(|_| test.is_compressed()).and_then(|scan| Some((scan, to_json(scan.plan)?)))
    else {
        return;
    };
    let compressed = scan.capture.modes(patterns).into_iter().filter(|&mode| mode).count();
    let bypassed = patterns.count() - compressed;
    (json["compressed_patterns"], json["bypass_patterns"]) = (json!(compressed), json!(bypassed));
    report.json.insert("compression".into(), json);
    report.lines.push(format!(
        "compression: {}, and {} in bypass mode",
        counted(compressed, "compressed pattern"),
        grouped(bypassed)
    ));
}

/// The share of specified bits. Each takes a bit on a scan-in, so its inverse bounds what a load can gain.
pub fn report_packing(report: &mut Report, test: &Test<'_>, packing: Packing) {
    let Some((scan, json)) = test.scan().zip(report.json.get_mut("compression")) else { return };
    let share = packing.specified_bits as f64 / (packing.patterns * scan.plan.cell_count()).max(1) as f64;
    json["specified_bits"] = json!(packing.specified_bits);
    json["specified_percent"] = json!((1e4 * share).round() / 100.0);
    if packing.specified_bits > 0 {
        report.lines.push(format!(
            "specified bits: {}, or {:.2}% of those loaded, so these loads can be at most {:.1} times shorter than in bypass mode",
            grouped(packing.specified_bits),
            100.0 * share,
            1.0 / share
        ));
    }
}
