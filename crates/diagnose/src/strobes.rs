//! The places where a test compares a response, by the names that a fail log gives them.

use faultsmith_dft::{ScanOutput, ScanTest};
use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use faultsmith_sim::{Design, View};
use rustc_hash::FxHashMap;

/// A log cannot tell apart outputs of one name, such as a port in two capture cycles. The last stands for them all.
pub struct Strobes {
    /// For each output of the view.
    names: Vec<String>,
    logged_as: Vec<usize>,
    /// When the tester compares each output: ports first, then cells as they are shifted out.
    times: Vec<usize>,
    by_name: Index,
    scan_outs_by_name: Index,
    pub(crate) scan_outs: Vec<ScanOut>,
    pub(crate) chain_test_cycles: usize,
}

pub(crate) struct ScanOut {
    pub name: String,
    /// For each cycle of an unload, the view's output, unless that cell is never compared.
    pub outputs: Vec<Option<usize>>,
}

impl Strobes {
    /// For a view with no scan chains.
    pub fn new(design: &Design, view: &View) -> Self {
        Self::named(view.outputs.iter().map(|column| column.name(design)).collect())
    }

    pub fn named(names: Vec<String>) -> Self {
        let (by_name, times) = (Index::new(&names), vec![0; names.len()]);
        let logged_as = names.iter().map(|name| by_name.exact[name]).collect();
        let (scan_outs, scan_outs_by_name) = Default::default();
        Self { times, names, logged_as, by_name, scan_outs, scan_outs_by_name, chain_test_cycles: 0 }
    }

    pub fn through_chains(scan: &ScanTest<'_>) -> Self {
        let mut strobes = Self::new(scan.design, &scan.view);
        strobes.chain_test_cycles = scan.chain_test.cycles();
        strobes.scan_outs.extend(scan.plan.chains.iter().map(|chain| ScanOut {
            name: scan.design.ports[chain.scan_out].name.clone(),
            outputs: vec![None; chain.cells.len()],
        }));
        strobes.scan_outs_by_name = Index::new(strobes.scan_outs.iter().map(|scan_out| &scan_out.name));
        for (index, &output) in scan.capture.outputs.iter().enumerate() {
            if let ScanOutput::Cell { chain, position } = output {
                let cycle = scan.plan.chains[chain].unload_bit(position).0;
                strobes.scan_outs[chain].outputs[cycle] = Some(index);
                strobes.times[index] = 1 + cycle;
            }
        }
        strobes
    }

    /// The number of the view's outputs.
    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, output: usize) -> &str {
        &self.names[output]
    }

    /// The output that stands for this one in a [`FailLog`](crate::FailLog).
    pub fn logged_as(&self, output: usize) -> usize {
        self.logged_as[output]
    }

    pub(crate) fn time(&self, output: usize) -> usize {
        self.times[output]
    }

    pub(crate) fn output(&self, name: &str) -> Result<usize> {
        self.by_name.find(name).ok_or_else(|| {
            let remedy = match self.scan_outs_by_name.find(name) {
                Some(_) => "a scan-out needs a position: write `PATTERN SCAN_OUT POSITION`".into(),
                None => did_you_mean(name, &self.names, "check that the log is for this netlist and this setup"),
            };
            let cause = format!("the test compares no output or flip-flop named `{}`", shortened(name));
            Diagnostic::new("unknown-pin", cause, remedy)
        })
    }

    pub(crate) fn scan_out(&self, name: &str) -> Result<usize> {
        self.scan_outs_by_name.find(name).ok_or_else(|| {
            let advice = match self.scan_outs.first() {
                Some(first) => format!("only a scan-out, such as `{}`, has a position", first.name),
                None => "this test uses no scan chains, so write `PATTERN NAME`".into(),
            };
            let remedy = did_you_mean(name, self.scan_outs.iter().map(|scan_out| &scan_out.name), &advice);
            Diagnostic::new("unknown-pin", format!("no scan-out is named `{}`", shortened(name)), remedy)
        })
    }
}

/// The last place of each name in a list.
#[derive(Default)]
struct Index {
    exact: FxHashMap<String, usize>,
    /// In lower case. `None` where two names differ only in case.
    folded: FxHashMap<String, Option<usize>>,
}

impl Index {
    fn new<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        let exact: FxHashMap<String, usize> = names.into_iter().cloned().zip(0..).collect();
        let mut folded = FxHashMap::default();
        for (name, &place) in &exact {
            folded.entry(name.to_ascii_lowercase()).and_modify(|known| *known = None).or_insert(Some(place));
        }
        Self { exact, folded }
    }

    /// The name itself, or the one that matches but for letter case, STIL's quotes or Verilog's backslash.
    fn find(&self, name: &str) -> Option<usize> {
        let bare = name.trim_matches('"').trim_start_matches('\\');
        let exact = self.exact.get(name).or_else(|| self.exact.get(bare)).copied();
        exact.or_else(|| *self.folded.get(&bare.to_ascii_lowercase())?)
    }
}

pub(crate) fn shortened(text: &str) -> String {
    const LONGEST: usize = 200;
    faultsmith_netlist::prose::excerpt(text, LONGEST)
}
