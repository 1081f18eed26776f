//! The edits that are worth a fault simulation.

mod counters;
mod feedback;
mod points;

use faultsmith_dft::structure::{FlipFlopGraph, controlling_nets};
use faultsmith_dft::{Digraph, Pins, Plan, Setup};
use faultsmith_netlist::{FlatNet, Origin, Result};
use faultsmith_sim::{Design, Place, Random, StorageId};
use rustc_hash::FxHashSet;

use crate::frame::Frame;
use crate::{Access, Edit, Edited, Kind};

/// What the structure of the unedited design says.
pub(crate) struct Survey<'a> {
    design: &'a Design,
    pins: &'a Pins,
    access: Access,
    /// The nets that a cell drives and something reads. A gate on a clock, a reset or an enable could do harm.
    nets: Vec<FlatNet>,
    /// The one-bit flip-flops that the test cannot set by scan, in ascending order.
    unscanned: Vec<StorageId>,
    /// Among those, with their self-loops.
    feeds: Digraph,
    /// The candidates that do not depend on the edits so far.
    fixed: Vec<Edit>,
}

/// The design with the edits so far, and what the test does to it.
pub(crate) struct Round<'a> {
    pub edits: &'a [Edit],
    pub edited: &'a Edited,
    pub frame: Frame,
    pub random: Random,
}

impl<'a> Survey<'a> {
    pub fn new(design: &'a Design, setup: &Setup, pins: &'a Pins, access: Access) -> Result<Self> {
        let barred = controlling_nets(design);
        let has_cell = |net| design.plain_driver(net).is_some_and(|site| design.pin_at(site).is_some());
        let nets = (FlatNet::FIRST..design.net_count()).map(FlatNet::new);
        let nets = nets.filter(|&net| has_cell(net) && !design.readers(net).is_empty() && !barred.contains(&net));
        let (unscanned, feeds, fixed) = Default::default();
        let mut survey = Self { design, pins, access, nets: nets.collect(), unscanned, feeds, fixed };
        survey.fixed = survey.combinational_loops();
        if access == Access::Sequence {
            survey.find_unscanned(setup)?;
            survey.fixed.extend([survey.carries(), survey.ripple_stages(), survey.feedback_cuts()].concat());
        }
        survey.fixed.extend(survey.grid());
        Ok(survey)
    }

    fn find_unscanned(&mut self, setup: &Setup) -> Result<()> {
        let (design, graph) = (self.design, FlipFlopGraph::new(self.design, self.pins));
        let chains = if setup.chains.is_empty() { vec![] } else { Plan::new(design, setup)?.chains };
        let scanned: FxHashSet<StorageId> = chains.iter().flat_map(|it| &it.cells).map(|cell| cell.storage).collect();
        let is_free =
            |id: StorageId| !scanned.contains(&id) && design.cell(design.storage_instance(id)).storage.len() == 1;
        let vertices: Vec<usize> = graph.edges.vertices().filter(|&vertex| is_free(graph.flip_flops[vertex])).collect();
        let self_loops = graph.edges.vertices().filter(|&vertex| graph.self_loops[vertex]).map(|it| (it, it));
        self.feeds = Digraph::new(graph.flip_flops.len(), graph.edges.edges().chain(self_loops)).among(&vertices);
        self.unscanned = vertices.into_iter().map(|vertex| graph.flip_flops[vertex]).collect();
        Ok(())
    }

    fn grid(&self) -> Option<Edit> {
        let design = self.design;
        let is_known = |&&net: &&FlatNet| {
            let driver = design.plain_driver(net).map(|site| design.place(site));
            matches!(driver, Some(Place::Pin(id, _)) if design.cell(id).origin != Origin::BlackBox)
        };
        let nets: Vec<String> = self.nets.iter().filter(is_known).map(|&net| design.net_name(net)).collect();
        let flip_flops = self.names(0..self.unscanned.len());
        (!nets.is_empty()).then_some(Edit::CrossCheck { nets, flip_flops })
    }

    /// Of unscanned flip-flops, by their vertices.
    fn names(&self, vertices: impl IntoIterator<Item = usize>) -> Vec<String> {
        vertices.into_iter().map(|vertex| self.design.storage_name(self.unscanned[vertex])).collect()
    }

    pub fn candidates(&self, round: &mut Round<'_>, kinds: &[Kind]) -> Vec<Edit> {
        let mut all = [self.observers(round), self.controls(round), self.fixed.clone()].concat();
        if self.access == Access::Sequence {
            all.extend([self.resets(round), self.loads(round)].concat());
        }
        let mut seen: FxHashSet<Edit> = round.edits.iter().cloned().collect();
        all.retain(|edit| kinds.contains(&edit.kind()) && !edit.places().is_empty() && seen.insert(edit.clone()));
        all
    }
}

impl Round<'_> {
    /// The places of the edits so far that are of these kinds.
    fn taken(&self, kinds: &[Kind]) -> FxHashSet<&str> {
        self.edits.iter().filter(|edit| kinds.contains(&edit.kind())).flat_map(Edit::places).collect()
    }
}
