//! Every rule's stable name, its usual severity and its usual remedy.

use super::Severity::{self, Note, Violation};

macro_rules! catalogue {
    ($($rule:ident, $name:literal, $severity:ident, $remedy:literal;)*) => {
        /// Where two rules name one instance, the earlier takes the blame for its faults.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $($rule,)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => $name,)*
                }
            }

            pub(super) fn severity(self) -> Severity {
                match self {
                    $(Self::$rule => $severity,)*
                }
            }

            pub(super) fn remedy(self) -> &'static str {
                match self {
                    $(Self::$rule => $remedy,)*
                }
            }
        }
    };
}

catalogue! {
    OpenControlPin, "open-control-pin", Violation,
        "connect the pins; `faultsmith scan` ties open resets off on request";
    UncontrolledClock, "uncontrolled-clock", Violation,
        "run `faultsmith scan`, which takes the clock from a port in test mode";
    UncontrolledReset, "uncontrolled-reset", Violation,
        "run `faultsmith scan`, which holds the reset inactive while shifting";
    LssdFlipFlop, "lssd-flip-flop", Violation,
        "build them from two latches, as `faultsmith scan --style` does";
    LssdClockOverlap, "lssd-clock-overlap", Violation,
        "give the two latches clocks of different `phase` in the setup, each resting at the level that closes them";
    LssdClockSource, "lssd-clock-source", Violation,
        "take the enable from a port in test mode, and name that under `[[clock]]` in the setup";
    LssdClockAsData, "lssd-clock-as-data", Violation,
        "gate the clock out of the data path in test mode";
    BrokenChain, "broken-chain", Violation,
        "repair the chain, or the setup";
    LssdUnscannedLatch, "lssd-unscanned-latch", Violation,
        "make each the first or second latch of a cell in a chain";
    EdgeOrder, "edge-order", Violation,
        "put the cells of the trailing edge first in the chain, or give them a chain of their own";
    MissingLockUp, "missing-lock-up", Violation,
        "put a lock-up latch on the first cell's clock between them, or give each clock its own chains";
    NonScanFlipFlop, "non-scan-flip-flop", Violation,
        "put them in a chain, or raise `capture_cycles` in the setup so that values pass through them";
    UnscannedNotHeld, "unscanned-not-held", Violation,
        "stop their clock while shifting, or say `unscanned = \"run\"` in the setup";
    ClockAsData, "clock-as-data", Violation,
        "gate the clock out of the data path in test mode";
    CombinationalLoop, "combinational-loop", Violation,
        "break the loop with a flip-flop, or with a gate that test mode shuts";
    Latch, "latch", Violation,
        "run `faultsmith scan`, which opens them while shifting, or use flip-flops";
    BlackBox, "black-box", Violation,
        "give its netlist or a Liberty function, or bypass it in test mode; a memory needs a test of its own";
    OpenInput, "open-input", Violation,
        "connect the pins, or tie them to 0 or 1";
    UnknownConstant, "unknown-constant", Violation,
        "replace each x by 0 or 1, as `setundef -zero` does in Yosys";
    BusContention, "bus-contention", Violation,
        "let the scan enable turn off all drivers but one, or decode the enables so that only one can be on";
    FloatingBus, "floating-bus", Violation,
        "let one driver be on whenever the others are off, or use a multiplexer";
    TriStateBus, "tri-state-bus", Note,
        "use a multiplexer if the faults on the enables must be detected for certain";
    ClockToOutput, "clock-to-output", Note,
        "none is needed; outputs are compared while the clocks rest";
    ClockGate, "clock-gate", Note,
        "none is needed";
    LockUpLatch, "lock-up-latch", Note,
        "none is needed";
    TransparentLatch, "transparent-latch", Note,
        "none is needed; they take known values from the logic before them";
    ClockCrossing, "clock-crossing", Note,
        "none is needed; no pattern pulses both clocks in one capture";
    BothEdges, "both-edges", Note,
        "none is needed; patterns allow for what the leading edge changes";
    UnscannedCycle, "unscanned-cycle", Note,
        "scan more of them if tests are hard to find; `faultsmith scan --partial` with no budget breaks every cycle";
    PartialScan, "partial-scan", Note,
        "none is needed";
    NoScanChains, "no-scan-chains", Note,
        "run `faultsmith scan`, or name the chains in a setup if there are some";
}
