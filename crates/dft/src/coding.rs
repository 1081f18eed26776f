//! Between the columns of a capture's view and the bits at the ports.

use crate::{Capture, CaptureCycle, Mode, Plan, ScanInput, ScanOutput, ScanPattern};

impl Capture {
    /// From a row of the view's inputs and one of its outputs to the bits at the ports.
    pub fn decode(
        &self,
        plan: &Plan,
        inputs: impl Iterator<Item = Option<bool>>,
        outputs: impl Iterator<Item = Option<bool>>,
    ) -> ScanPattern {
        let pins = &plan.pins;
        let blank: Vec<_> = plan.chains.iter().map(|chain| vec![None; chain.cells.len()]).collect();
        let cycle = |held: &Vec<Option<bool>>| CaptureCycle {
            force: held.clone(),
            expect: vec![None; pins.capture.len()],
            pulse: pins.pulsing(Mode::Capture),
        };
        let (cycles, at_speed) = (self.held.iter().map(cycle).collect(), self.two_vectors.is_some());
        let mut pattern = ScanPattern { load: blank.clone(), cycles, unload: blank, at_speed, compressed: false };
        if self.ends_at_rest() {
            pattern.cycles[self.cycles - 1].pulse.fill(false);
        }
        let mut applied = vec![true; self.cycles];
        let (mut ignored, mut sent) = (vec![false; self.output_count()], vec![]);
        for (&input, value) in self.inputs.iter().zip(inputs) {
            match input {
                ScanInput::Cell { chain, position } => {
                    let (bit, inverted) = plan.chains[chain].load_bit(position);
                    pattern.load[chain][bit] = value.map(|value| value ^ inverted);
                }
                ScanInput::Port { cycle, port } => {
                    let later = pattern.cycles.iter_mut().zip(&self.held).skip(cycle);
                    later.take_while(|(_, held)| held[port].is_none()).for_each(|(later, _)| later.force[port] = value)
                }
                ScanInput::Pulse { cycle, clock } => pattern.cycles[cycle].pulse[clock] = value == Some(true),
                ScanInput::Compared(output) => ignored[output] = value != Some(true),
                ScanInput::Applied(cycle) => applied[cycle] = value == Some(true),
                ScanInput::AtSpeed => pattern.at_speed = value == Some(true),
                ScanInput::Compressed => pattern.compressed = value == Some(true),
                ScanInput::Sent { .. } => sent.push(value),
            }
        }
        let seen: Vec<Option<bool>> = outputs.zip(ignored).map(|(value, ignored)| value.filter(|_| !ignored)).collect();
        for (&output, &value) in self.outputs.iter().zip(&seen) {
            match output {
                ScanOutput::Port { cycle, port } => pattern.cycles[cycle].expect[port] = value,
                ScanOutput::Cell { chain, position } => {
                    let (bit, inverted) = plan.chains[chain].unload_bit(position);
                    pattern.unload[chain][bit] = value.map(|value| value ^ inverted);
                }
            }
        }
        self.decode_compressed(&mut pattern, sent, seen.get(self.outputs.len()..).unwrap_or_default());
        let mut applied = applied.into_iter();
        pattern.cycles.retain(|_| applied.next() == Some(true));
        if let Some(last) = pattern.cycles.last().filter(|last| self.current && last.pulse.contains(&true)) {
            // A pattern from elsewhere gets a cycle in which to measure.
            let rest = CaptureCycle { pulse: vec![false; last.pulse.len()], ..last.clone() };
            pattern.cycles.insert(pattern.cycles.len() - 1, rest);
        }
        pattern
    }

    /// The view's inputs and expected outputs for a pattern with no more cycles than the view. The cycles that it
    /// lacks hold its nearest inputs, and neither pulse nor measure. They come first if it is at speed, and else last.
    pub fn encode(&self, plan: &Plan, pattern: &ScanPattern) -> (Vec<Option<bool>>, Vec<Option<bool>>) {
        let lead = if pattern.at_speed { self.cycles.saturating_sub(pattern.cycles.len()) } else { 0 };
        let own = |cycle: usize| pattern.cycles.get(cycle.checked_sub(lead)?);
        let expected = |&output: &ScanOutput| match output {
            ScanOutput::Port { cycle, port } => own(cycle)?.expect[port],
            ScanOutput::Cell { .. } if pattern.compressed => Some(false),
            ScanOutput::Cell { chain, position } => {
                let (bit, inverted) = plan.chains[chain].unload_bit(position);
                Some(pattern.unload[chain][bit]? ^ inverted)
            }
        };
        let mut outputs: Vec<Option<bool>> = self.outputs.iter().map(expected).collect();
        outputs.extend(pattern.unload.iter().filter(|_| pattern.compressed).flatten());
        outputs.resize(self.output_count(), Some(false));
        let given = |(column, &input): (usize, &ScanInput)| match input {
            ScanInput::Cell { .. } if pattern.compressed => self.expanded(pattern, column),
            ScanInput::Cell { chain, position } => {
                let (bit, inverted) = plan.chains[chain].load_bit(position);
                Some(pattern.load[chain][bit]? ^ inverted)
            }
            ScanInput::Port { cycle, port } => pattern
                .cycles
                .get(cycle.saturating_sub(lead))
                .or(pattern.cycles.last())
                .map_or(plan.pins.shift[port], |cycle| cycle.force[port]),
            ScanInput::Pulse { cycle, clock } => Some(own(cycle).is_some_and(|cycle| cycle.pulse[clock])),
            ScanInput::Compared(output) => Some(outputs[output].is_some()),
            ScanInput::Applied(cycle) => Some(own(cycle).is_some()),
            ScanInput::AtSpeed => Some(pattern.at_speed),
            ScanInput::Compressed => Some(pattern.compressed),
            ScanInput::Sent { chain, cycle } if pattern.compressed => pattern.load[chain][cycle],
            ScanInput::Sent { .. } => Some(false),
        };
        (self.inputs.iter().enumerate().map(given).collect(), outputs)
    }
}
