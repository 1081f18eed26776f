//! What a test set is worth beyond its coverage: repeated detections, the defect level, and the tester's time and cost.

use clap::Args;
use faultsmith_atpg::detecting_patterns;
use faultsmith_models::{Economy, defect_level};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Coverage, FaultClass, Patterns, Stimuli};
use serde_json::json;

use crate::access::Test;
use crate::console::{counted, grouped};
use crate::models::Report;
use crate::summary::hundredths;

const MOST_DETECTIONS: i64 = 1000;
/// Counting detections keeps every pattern in memory, to tell repeated ones.
const MOST_COUNTED_BITS: usize = 1 << 31;

#[derive(Args, Default)]
pub struct QualityFlags {
    /// Want N different patterns to detect each fault
    #[arg(long, value_name = "N", help_heading = "Quality and cost")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_DETECTIONS))]
    n_detect: Option<u16>,
    /// The share of chips with no defect, as `0.9` or `90%`, for the defect level
    #[arg(long = "yield", value_name = "SHARE", value_parser = share, help_heading = "Quality and cost")]
    good_share: Option<f64>,
    /// The tester's cycle rate, for the test time
    #[arg(long, value_name = "MHZ", value_parser = positive, help_heading = "Quality and cost")]
    tester_mhz: Option<f64>,
    /// What an hour on the tester costs, in any currency
    #[arg(long, value_name = "COST", value_parser = positive, requires = "tester_mhz", help_heading = "Quality and cost")]
    tester_cost: Option<f64>,
}

pub fn share(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.strip_suffix('%').map_or_else(|| text.parse(), |percent| percent.parse().map(|p: f64| p / 100.0));
    number
        .ok()
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("give a share above 0 and up to 1, or a percentage with its `%`")
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_normal() && *number > 0.0).ok_or("give a number above 0")
}

impl QualityFlags {
    /// Each flag that needs no other, and whether it is given.
    pub fn given(&self) -> [(&'static str, bool); 3] {
        [
            ("--n-detect", self.n_detect.is_some()),
            ("--yield", self.good_share.is_some()),
            ("--tester-mhz", self.tester_mhz.is_some()),
        ]
    }

    pub fn detections(&self) -> usize {
        self.n_detect.map_or(1, usize::from)
    }

    pub fn add_to(
        &self,
        report: &mut Report,
        test: &Test<'_>,
        stimuli: &dyn Stimuli,
        coverage: &Coverage<'_>,
    ) -> Result<()> {
        if let Some(wanted) = self.n_detect {
            count_detections(report, test, stimuli, coverage, wanted.into())?;
        }
        if let Some(good_share) = self.good_share {
            let ppm = 1e6 * defect_level(good_share, coverage.collapsed().test_coverage() / 100.0);
            report.json.insert("defect_level_ppm".into(), json!(hundredths(ppm)));
            report.lines.push(format!(
                "defect level: {ppm:.1} per million shipped, if faults of this model are all that goes wrong"
            ));
        }
        if let Some(megahertz) = self.tester_mhz {
            let (cycles, good_share) = (test.tester_cycles(stimuli), self.good_share.unwrap_or(1.0));
            let economy = Economy { cycles, hertz: 1e6 * megahertz, good_share };
            report.json.insert("test_seconds".into(), json!(economy.seconds()));
            report.lines.push(format!(
                "test time: {:.4} ms a chip, for {}",
                1e3 * economy.seconds(),
                counted(cycles, "cycle")
            ));
            if let Some(hourly) = self.tester_cost {
                let [each, each_good] = [economy.cost(hourly), economy.cost_of_good_chip(hourly)];
                report.json.insert("test_cost".into(), json!(each));
                let mut line = format!("test cost: {:.2} for a million chips", 1e6 * each);
                if self.good_share.is_some() {
                    report.json.insert("test_cost_per_good_chip".into(), json!(each_good));
                    line += &format!(", and {:.2} for a million good ones", 1e6 * each_good);
                }
                report.lines.push(line);
            }
        }
        Ok(())
    }
}

fn count_detections(
    report: &mut Report,
    test: &Test<'_>,
    stimuli: &dyn Stimuli,
    coverage: &Coverage<'_>,
    wanted: usize,
) -> Result<()> {
    let (faults, width) = (test.faults(), test.circuit().input_count());
    if stimuli.count().saturating_mul(width) > MOST_COUNTED_BITS {
        let cause = format!("`--n-detect` counts in at most {} bits of patterns", grouped(MOST_COUNTED_BITS));
        return Err(Diagnostic::new("too-large", cause, "grade fewer patterns"));
    }
    let found = detecting_patterns(test.circuit(), &faults.list, &Patterns::from_stimuli(stimuli, width), wanted);
    let count = |member| found[faults.class(member).index()].len();
    let mut histogram = vec![0; wanted];
    let counted_members = faults
        .collapsed()
        .filter(|&member| coverage.class(member) == FaultClass::Detected && !coverage.by_chain_test(member));
    counted_members.for_each(|member| histogram[count(member) - 1] += 1);
    let (all, reached) = (histogram.iter().sum::<usize>(), histogram[wanted - 1]);
    report.json.insert(
        "n_detect".into(),
        json!({ "n": wanted, "reached": reached, "fewer": all - reached, "histogram": histogram }),
    );
    report.lines.push(format!(
        "detected by at least {}: {} faults, and by fewer: {}",
        counted(wanted, "different pattern"),
        grouped(reached),
        grouped(all - reached)
    ));
    let mut cells = vec![String::new(); faults.member_limit()];
    faults.members().for_each(|member| cells[member.index()] = count(member).to_string());
    report.columns.push(("detections", cells));
    Ok(())
}
