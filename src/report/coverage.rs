//! The page of every command that ends with a class for each fault.

use std::collections::BTreeMap;

use faultsmith_dft::{Blocked, Depth, Losses, Setup};
use faultsmith_netlist::Result;
use faultsmith_report::{Bar, Block, Figure, Filter, Page, Plot, Section, Series, Table, Tile, Tone, TreeMap};
use faultsmith_sim::{Counts, Coverage, FaultClass, Member, Place, Silent, Stimuli};

use super::blocking;
use super::fault_table::{self, CAUSE_COLUMN, GROUP_COLUMN};
use super::{capitalised, page_of, percent, rules};
use crate::access::Test;
use crate::console::{counted, grouped};
use crate::losses;
use crate::outputs::Outputs;
use crate::summary::Summary;

const CAUSES_SHOWN: usize = 12;

pub struct Graded<'a> {
    pub summary: &'a Summary<'a>,
    pub coverage: &'a Coverage<'a>,
    pub applied: Applied<'a>,
}

/// What was simulated.
#[derive(Clone, Copy)]
pub enum Applied<'a> {
    /// Each sets the whole state, so the schematics can show its values.
    Patterns(&'a Test<'a>, &'a dyn Stimuli),
    /// A sequence, under this setup.
    Cycles(Option<&'a Setup>),
    /// Patterns that are made on the chip.
    SelfTest,
}

/// Faults that are not detected for one reason.
pub struct Cause {
    pub name: String,
    pub message: String,
    pub faults: Vec<Member>,
    pub sets: Vec<Blocked>,
}

/// What the tree map divides the design by: its modules, or its kinds of cell if it is flat.
pub struct Groups {
    pub noun: &'static str,
    pub names: Vec<String>,
    /// For each member's number.
    pub of_fault: Vec<u32>,
}

pub fn class_name(class: FaultClass) -> String {
    class.key().replace('_', " ")
}

pub fn look(class: FaultClass) -> (Tone, &'static str) {
    match class {
        FaultClass::Detected => (Tone::Green, "simulation shows a wrong response"),
        FaultClass::DetectedByImplication => (Tone::Teal, "upsets the chains, but is not counted as detected"),
        FaultClass::Untestable => (Tone::Grey, "proven to have no test"),
        FaultClass::Blocked => (Tone::Amber, "the setup or unknown values leave no test"),
        FaultClass::FeedbackOnly => (Tone::Violet, "has no test, but can oscillate or latch"),
        FaultClass::PossiblyDetected => (Tone::Blue, "only makes a response unknown"),
        FaultClass::Aborted => (Tone::Pink, "the search gave up"),
        FaultClass::Undetected => (Tone::Red, "missed by this test, though it may have one"),
    }
}

impl Graded<'_> {
    /// What the test is made of.
    pub fn unit(&self) -> &'static str {
        if matches!(self.applied, Applied::Cycles(_)) { "cycle" } else { "pattern" }
    }

    pub fn classes(&self) -> impl Iterator<Item = FaultClass> {
        FaultClass::ALL.into_iter().filter(|&class| self.summary.uncollapsed.of(class) > 0)
    }

    /// The `.svg` files among the outputs.
    pub fn write_curve(&self, outputs: &Outputs) -> Result<()> {
        outputs.write("svg", |out| out.write_all(self.curve().svg().as_bytes()))
    }

    pub fn page(&self, kind: &str) -> Page {
        self.page_with(kind, Some(self.curve()))
    }

    pub fn page_with(&self, kind: &str, curve: Option<Plot>) -> Page {
        let Summary { design, model, .. } = self.summary;
        let mut page = page_of(kind, design);
        page.subtitle += &format!(" · {model} faults");
        if !self.summary.chains.is_empty() {
            let (cells, chains) = (self.summary.chains.iter().sum(), self.summary.chains.len());
            page.subtitle += &format!(" · {} in {}", counted(cells, "scan cell"), counted(chains, "chain"));
        }
        page.figures = self.figures();
        let found = self.find_losses();
        let losses = self.summary.losses.as_ref().or(found.as_ref());
        let (causes, groups) = (self.causes(losses), self.groups());
        let lead = format!("The share of the faults that the first {}s detect.", self.unit());
        page.sections.extend(curve.map(|curve| Section::new("Coverage", &lead, vec![Block::Plot(curve)]).half()));
        page.sections.push(self.class_section().half());
        page.sections.extend(self.cause_section(&causes));
        page.sections.extend(losses.and_then(|losses| blocking::section(self, losses, &mut page.gallery)));
        page.sections.push(self.group_section(&groups));
        page.sections.extend(rules::section(design, self.applied, losses.filter(|_| !self.summary.chains.is_empty())));
        page.sections.push(fault_table::section(self, &causes, groups, &mut page.gallery));
        page
    }

    /// For a command that has not looked for them.
    fn find_losses(&self) -> Option<Losses> {
        let Applied::Patterns(test, _) = self.applied else { return None };
        let is_wanted = self.summary.losses.is_none() && test.faults().covers_every_pin(test.design());
        is_wanted.then(|| losses::find(test, self.coverage, Depth::Every, &Silent).ok())?
    }

    fn figures(&self) -> Vec<Figure> {
        let Summary { collapsed, uncollapsed, patterns, .. } = self.summary;
        let (all, detected) = (collapsed.faults(), collapsed.of(FaultClass::Detected));
        let testable = all - collapsed.of(FaultClass::Untestable);
        let cycles = match self.applied {
            Applied::Patterns(test, stimuli) if test.scan().is_some() => {
                counted(test.tester_cycles(stimuli), "tester cycle")
            }
            Applied::Patterns(test, _) if test.design().storage_ids().len() > 0 => "under full scan".into(),
            _ => String::new(),
        };
        let of = |whole: usize, noun: &str| format!("{} of {}", grouped(detected), counted(whole, noun));
        let pins = uncollapsed.faults() - uncollapsed.of(FaultClass::Detected);
        vec![
            Figure::new("Test coverage", percent(collapsed.test_coverage()), "without the untestable faults"),
            Figure::new("Fault coverage", percent(collapsed.fault_coverage()), of(all, "collapsed fault")),
            Figure::new(
                "Not detected",
                grouped(all - detected),
                match all - testable {
                    0 => format!("{} uncollapsed", grouped(pins)),
                    untestable => format!("{} proven untestable", grouped(untestable)),
                },
            ),
            Figure::new(&capitalised(&format!("{}s", self.unit())), grouped(*patterns), cycles),
        ]
    }

    pub fn curve(&self) -> Plot {
        let curve = self.coverage.curve(self.summary.patterns);
        let points = curve.iter().map(|point| (point.patterns, point.fault_coverage)).collect();
        let series = vec![Series { name: "measured".into(), points, sampled: false }];
        Plot { x: capitalised(&format!("{}s", self.unit())), y: "Fault coverage".into(), series }
    }

    fn class_section(&self) -> Section {
        let Summary { collapsed, uncollapsed, report, .. } = self.summary;
        let row =
            |label: String, cell: &dyn Fn(&Counts) -> String| [capitalised(&label), cell(collapsed), cell(uncollapsed)];
        let classes = self.classes().map(|class| row(class_name(class), &|counts| grouped(counts.of(class))));
        let totals = [
            row("all faults".into(), &|counts| grouped(counts.faults())),
            row("fault coverage".into(), &|counts| percent(counts.fault_coverage())),
            row("test coverage".into(), &|counts| percent(counts.test_coverage())),
            row("fault efficiency".into(), &|counts| percent(counts.fault_efficiency())),
        ];
        let tones = self.classes().map(|class| look(class).0).collect();
        let table = Table { tones, ..Table::new(&["Class", "Collapsed", "Uncollapsed"], classes.chain(totals)) };
        let shares = self.classes().map(|class| (look(class).0, collapsed.of(class))).collect();
        let mut blocks = vec![Block::Shares(shares), Block::Table(table)];
        blocks.extend((!report.lines.is_empty()).then(|| Block::Verbatim(report.lines.join("\n"))));
        Section::new("Fault classes", "Equivalent faults count once when collapsed.", blocks)
    }

    /// Largest first. Every fault that is not detected is in one.
    fn causes(&self, losses: Option<&Losses>) -> Vec<Cause> {
        let (design, coverage) = (self.summary.design, self.coverage);
        if let Some(losses) = losses {
            let cause = |loss: &faultsmith_dft::Loss| Cause {
                name: [Some(losses.name(loss.cause)), losses.subject(design, loss.cause)]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(": "),
                message: losses.describe(design, loss.cause),
                faults: loss.faults.iter().map(|&fault| fault.into()).collect(),
                sets: loss.sets.clone(),
            };
            return losses.groups.iter().map(cause).collect();
        }
        let cause = |class: FaultClass| Cause {
            name: class_name(class),
            message: look(class).1.into(),
            faults: coverage.faults().members().filter(|&fault| coverage.class(fault) == class).collect(),
            sets: vec![],
        };
        let mut causes: Vec<Cause> = self.classes().filter(|&class| class != FaultClass::Detected).map(cause).collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.faults.len()));
        causes
    }

    fn cause_section(&self, causes: &[Cause]) -> Option<Section> {
        let all = self.summary.uncollapsed.faults();
        let amount = |faults: usize| format!("{} · {}", grouped(faults), percent(100.0 * faults as f64 / all as f64));
        let bar = |(label, Cause { name, message, faults, .. }): (usize, &Cause)| {
            let classes: Counts = faults.iter().map(|&fault| self.coverage.class(fault)).collect();
            Bar {
                name: name.clone(),
                detail: capitalised(message),
                size: faults.len() as f64,
                amount: amount(faults.len()),
                tone: self.classes().max_by_key(|&class| classes.of(class)).map_or(Tone::Grey, |class| look(class).0),
                filter: Some(Filter { column: CAUSE_COLUMN, label }),
            }
        };
        let (shown, rest) = causes.split_at(causes.len().min(CAUSES_SHOWN));
        let mut blocks = vec![Block::Bars(shown.iter().enumerate().map(bar).collect())];
        if !rest.is_empty() {
            let (count, faults) = (counted(rest.len(), "smaller cause"), rest.iter().map(|cause| cause.faults.len()));
            blocks.push(Block::Text(format!(
                "The fault table also has {count}, with {}.",
                counted(faults.sum(), "fault")
            )));
        }
        let lead = "The uncollapsed faults that are not detected, by cause. Choose a cause to list its faults.";
        (!causes.is_empty()).then(|| Section::new("Lost coverage", lead, blocks))
    }

    fn groups(&self) -> Groups {
        let (design, set, is_flat) = (self.summary.design, self.coverage.faults(), self.summary.modules.len() < 2);
        let top = design.netlist.top().name.as_str();
        let name = |fault: Member| match (is_flat, design.place(set.site(fault))) {
            (true, Place::Port(_)) => "ports".into(),
            (true, Place::Pin(instance, _)) => design.cell(instance).name.to_string(),
            (false, _) => {
                Some(self.coverage.module(fault)).filter(|path| !path.is_empty()).unwrap_or_else(|| top.into())
            }
        };
        let (mut known, mut names, mut of_fault) = (BTreeMap::new(), vec![], vec![0; set.member_limit()]);
        for fault in set.members() {
            of_fault[fault.index()] = *known.entry(name(fault)).or_insert_with_key(|name: &String| {
                names.push(name.clone());
                names.len() as u32 - 1
            });
        }
        Groups { noun: if is_flat { "cell" } else { "module" }, names, of_fault }
    }

    fn group_section(&self, Groups { noun, names, of_fault }: &Groups) -> Section {
        let tile = |(label, name): (usize, &String)| Tile {
            path: match *noun {
                "cell" => vec![name.rsplit("__").next().unwrap_or(name).into()],
                _ => name.split(['/', '.']).map(String::from).collect(),
            },
            faults: 0,
            detected: 0,
            filter: Some(Filter { column: GROUP_COLUMN, label }),
        };
        let mut tiles: Vec<Tile> = names.iter().enumerate().map(tile).collect();
        for fault in self.coverage.faults().members() {
            let tile = &mut tiles[of_fault[fault.index()] as usize];
            tile.faults += 1;
            tile.detected += usize::from(self.coverage.class(fault) == FaultClass::Detected);
        }
        let flat = if *noun == "cell" { "The design has one module, so this shows its kinds of cell. " } else { "" };
        let lead = format!(
            "{flat}Area is uncollapsed faults, and colour is fault coverage. Choose a {noun} to list its faults."
        );
        let map = TreeMap { title: format!("Fault coverage by {noun}"), tiles };
        Section::new(&capitalised(&format!("{noun}s")), &lead, vec![Block::TreeMap(map)])
    }
}
