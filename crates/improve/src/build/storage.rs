//! Edits of flip-flops: resets, loading from inputs, and the clocks of a ripple counter.

use faultsmith_dft::edit::{Leaf, Node, Part, best_fit, data_path};
use faultsmith_dft::structure::{clock_pin, root};
use faultsmith_dft::{Clock, ClockSetup, Level, ResetSetup};
use faultsmith_netlist::{Expr, Pin, Result, Signal};
use faultsmith_sim::StorageId;
use rustc_hash::FxHashMap;

use super::{Builder, RESET, data_inputs};

impl Builder<'_> {
    pub(super) fn flip_flops(&self, names: &[String]) -> Result<Vec<StorageId>> {
        let ids: FxHashMap<_, _> = self.design.storage_ids().map(|id| (self.design.storage_name(id), id)).collect();
        let find = |name| ids.get(name).copied().ok_or_else(|| self.cannot(format!("there is no flip-flop `{name}`")));
        names.iter().map(find).collect()
    }

    fn leaf(&self, id: StorageId) -> Leaf {
        Leaf::of(self.design, self.design.storage_instance(id))
    }

    /// The data pin of a flip-flop, which it takes while `switch` is 1, whatever its enable says.
    fn open_data_pin(&mut self, id: StorageId, switch: Node) -> Result<(Leaf, usize)> {
        let leaf = self.leaf(id);
        let path = data_path(&self.editor.cell(leaf).storage[0].next);
        let (pin, held) = path.ok_or_else(|| self.cannot(format!("`{}` has no data pin", self.editor.path(leaf))))?;
        held.into_iter().for_each(|(pin, level)| self.editor.force(leaf, pin, level, switch));
        Ok((leaf, pin))
    }

    /// While `select` is 1, a flip-flop takes `data`.
    pub(super) fn write(&mut self, id: StorageId, select: Node, data: Node) -> Result<()> {
        let (leaf, pin) = self.open_data_pin(id, select)?;
        let mux = self.editor.gate(Part::Mux, leaf.scope, "test_load_mux", &[select, self.editor.pin(leaf, pin), data]);
        self.editor.connect(leaf, pin, mux);
        Ok(())
    }

    /// The design's data inputs, and new ones if it has fewer than `count`.
    pub(super) fn data_sources(&mut self, count: usize) -> Vec<Node> {
        let ports = data_inputs(self.design, self.pins);
        let source = |index| match ports.get(index) {
            Some(&port) => self.editor.port_node(port),
            None => self.input("test_data"),
        };
        (0..count).map(source).collect()
    }

    pub(super) fn load(&mut self, names: &[String]) -> Result<()> {
        let (select, sources) = (self.switch("test_load"), self.data_sources(names.len()));
        self.flip_flops(names)?.into_iter().zip(sources).try_for_each(|(id, data)| self.write(id, select, data))
    }

    pub(super) fn reset(&mut self, names: &[String]) -> Result<()> {
        let reset = self.shared_switch(RESET);
        for id in self.flip_flops(names)? {
            if self.add_clear(self.leaf(id), reset) {
                let entry = ResetSetup { port: self.editor.name(reset), active: Level(true) };
                if !self.setup.resets.contains(&entry) {
                    self.setup.resets.push(entry);
                }
            } else {
                let (leaf, pin) = self.open_data_pin(id, reset)?;
                self.editor.force(leaf, pin, false, reset);
            }
        }
        Ok(())
    }

    /// Replaces a flip-flop by its like with an asynchronous clear, which needs no clock, if there is such a cell.
    fn add_clear(&mut self, leaf: Leaf, reset: Node) -> bool {
        let cell = self.editor.cell(leaf).clone();
        if cell.storage.iter().any(|it| it.clock.is_none() || it.clear.is_some() || it.preset.is_some()) {
            return false;
        }
        let mut nodes: Vec<Node> = (0..cell.pins.len()).map(|pin| self.editor.pin(leaf, pin)).collect();
        let is_used = |&pin: &usize| cell.pins[pin].drives() && nodes[pin].signal != Signal::Open;
        let needed: Vec<usize> = (0..nodes.len()).filter(is_used).collect();
        let fit = [true, false].into_iter().find_map(|level| {
            let (mut model, pin) = (cell.clone(), Expr::Pin(cell.pins.len() as u32));
            model.pins.push(Pin::input("R"));
            model.storage[0].clear = Some(if level { pin } else { !pin });
            Some((best_fit(&self.editor.netlist.library, &model, &needed, false)?, level))
        });
        let Some((fit, level)) = fit else { return false };
        nodes.push(self.editor.inverted_if(!level, reset));
        self.editor.replace(leaf, fit.cell);
        self.editor.bind(leaf, &fit, &nodes);
        true
    }

    /// Each stage then acts on the leading edge of the port's pulse.
    pub(super) fn clock_stages(&mut self, stages: &[String], port: &str) -> Result<()> {
        let (design, mode) = (self.design, self.test_mode());
        let is_it = |clock: &&Clock| design.ports[clock.port].name == port;
        let clock = *self.pins.clocks.iter().find(is_it).ok_or_else(|| self.cannot(format!("`{port}` is no clock")))?;
        for id in self.flip_flops(stages)? {
            let Some((site, falling)) = clock_pin(design, id) else { continue };
            let Some((leaf, pin)) = Leaf::at(design, site) else { continue };
            let source = self.editor.inverted_if(falling != clock.off, self.editor.port_node(clock.port));
            let inputs = [mode, self.editor.pin(leaf, pin), source];
            let mux = self.editor.gate(Part::Mux, leaf.scope, "test_clock_mux", &inputs);
            self.editor.connect(leaf, pin, mux);
            // The stage before has lost its reader.
            let before = self.editor.net_node(design, root(design, design.net(site)).0);
            self.bring_out("test_stage", before);
        }
        // Behind a multiplexer, a clock is harder to find.
        if self.setup.clocks.is_empty() {
            let name = |port: usize| design.ports[port].name.clone();
            let clocks = self.pins.clocks.iter().map(|it| ClockSetup::new(name(it.port), it.off));
            self.setup.clocks = clocks.collect();
        }
        Ok(())
    }
}
