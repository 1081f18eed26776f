//! Reads the paths of an OpenSTA `report_checks` text report.

use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, did_you_mean, read_text};
use faultsmith_sim::{Design, Place, Site};
use rustc_hash::FxHashMap;

use super::PathFault;
use super::names::path_through;
use crate::timing::TimingGraph;

const REMEDY: &str = "write the report for this netlist with `report_checks -fields input_pins`, in the full format";

#[derive(Default)]
pub struct StaReport {
    pub faults: Vec<PathFault>,
    /// Checks of a clock, clear or preset pin.
    pub skipped: usize,
}

/// A row of a path.
struct Point {
    site: Site,
    rises: bool,
    line: u32,
}

pub fn read_sta_report(design: &Design, graph: &TimingGraph, file: &Path) -> Result<StaReport> {
    let text = read_text(file)?;
    let error = |cause: String, line: u32| Diagnostic::new("sta-report", cause, REMEDY).in_file(file).at_line(line);
    let unfinished = |line| error("this path has no `data arrival time`; the report may be truncated".into(), line);
    let ports: FxHashMap<&str, Site> =
        design.ports.iter().enumerate().map(|(index, port)| (port.name.as_str(), design.port_site(index))).collect();
    let (mut report, mut open, mut points) = (StaReport::default(), None, Vec::<Point>::new());
    for (text, line) in text.lines().zip(1..) {
        let words: Vec<&str> = text.split_whitespace().collect();
        let row = words.windows(3).find(|row| ["^", "v"].contains(&row[0]) && row[2].starts_with('('));
        if words.first() == Some(&"Startpoint:") {
            open.replace(line).map_or(Ok(()), |earlier| Err(unfinished(earlier)))?;
            points.clear();
        } else if let (Some(_), Some(&[edge, name, kind])) = (open, row) {
            let plain = name.replace('\\', "");
            let site = match ports.get(plain.as_str()).filter(|_| ["(in)", "(out)", "(inout)"].contains(&kind)) {
                Some(&port) => port,
                None => design.site_named(name).map_or_else(|| design.find_site(&plain), Ok).map_err(|unknown| {
                    let names = design.sites().map(|site| design.site_name(site));
                    Diagnostic { remedy: did_you_mean(&plain, names, REMEDY), ..error(unknown.cause, line) }
                })?,
            };
            points.push(Point { site, rises: edge == "^", line });
        } else if words.ends_with(&["data", "arrival", "time"]) && open.take().is_some() {
            if points.last().is_some_and(|last| is_control(design, graph, last.site)) {
                report.skipped += 1;
                continue;
            }
            // The rows before the start are those of the clock.
            let starts = |point: &Point| graph.start(design.net(point.site)) == Some(point.site);
            let points = &points[points.iter().rposition(starts).unwrap_or(0)..];
            let sites: Vec<Site> = points.iter().map(|point| point.site).collect();
            let path = path_through(design, graph, &sites)
                .map_err(|(index, cause)| error(cause, points.get(index).map_or(line, |point| point.line)))?;
            report.faults.push(PathFault { path, rises: points[0].rises });
        }
    }
    match open {
        Some(line) => Err(unfinished(line)),
        None if report.faults.is_empty() => Err(error("the report has no path to an output or a data pin".into(), 0)),
        None => Ok(report),
    }
}

fn is_control(design: &Design, graph: &TimingGraph, site: Site) -> bool {
    let is_storage = matches!(design.place(site), Place::Pin(instance, _) if design.cell(instance).is_sequential());
    is_storage && !design.is_source(site) && !graph.is_end(site)
}
