//! What a launch and a capture, one functional period apart, ask of a scanned design.

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Clocking, Launch, Needs, Timing};

use crate::{CaptureCycle, Pins, Plan, Source};

impl Plan {
    /// Fails if the chains cannot apply what a model needs.
    pub fn check_launch(&self, needs: &Needs) -> Result<()> {
        if needs.two_vectors.is_some() {
            self.pins.require_multiplexed("a fault model of two vectors")?;
        }
        if self.chains.is_empty() || needs.two_vectors.is_none_or(|two| two.launch != Launch::Any) {
            return Ok(());
        }
        let cause = "`--launch any` needs scan cells that store two bits, and those of these chains store one";
        let remedy =
            "use `--launch capture` or `--launch shift`, or add `--scan full` to see what such cells would gain";
        Err(Diagnostic::new("needs-enhanced-scan", cause, remedy))
    }
}

impl CaptureCycle {
    /// Whether it moves the chains on by one cell.
    pub(crate) fn is_shift(&self, pins: &Pins) -> bool {
        let mut ports = pins.shift.iter().zip(&self.force);
        !pins.chains.is_empty()
            && pins.is_multiplexed()
            && !self.pulse.contains(&false)
            && ports.all(|(held, now)| held.is_none() || held == now)
    }
}

/// For each port, the value held in a functional cycle at speed. A scan enable that the setup leaves free is off,
/// since neither it nor the scan path is built to switch that fast.
pub(crate) fn functional_mode(pins: &Pins) -> Vec<Option<bool>> {
    let off = |port: usize| pins.shift[port].filter(|_| pins.resets.iter().all(|r| r.port != port)).map(|on| !on);
    (0..pins.capture.len()).map(|port| pins.capture[port].or(off(port))).collect()
}

/// Makes the timing of capture mode hold for a procedure that also has a shift cycle.
pub(crate) fn allow_for_a_shift(plan: &Plan, storage: &mut [Timing]) {
    for (index, timing) in storage.iter_mut().enumerate() {
        let (capturing, shifting) = (&plan.controls[index], &plan.shift.controls[index]);
        // All clocks pulse in a shift, and only the chains are built to bear their skew.
        let races =
            plan.pins.clocks.len() > 1 && plan.shift.next[index] == Source::Other && !shifting.clocks.is_empty();
        if races || capturing.at_rest != shifting.at_rest {
            timing.clocking = Clocking::Uncontrolled;
        } else if timing.clocking == Clocking::Direct {
            timing.clocking = shifting.clocking;
        }
        timing.steady_controls &= shifting.steady_controls && capturing.reset == shifting.reset;
    }
}
