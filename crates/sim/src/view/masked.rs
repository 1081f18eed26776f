//! Where to cut a loop that test mode has broken already.
//!
//! A bypassed clock still runs from its flip-flops, through the divider, into the multiplexer's unused input. An
//! unknown value there harms nothing, while anywhere else on the loop it would stop the clock.

use faultsmith_netlist::{Expr, FlatNet};

use super::elaborate::{Elaborator, Item};
use crate::{Place, Site};

/// Limits on the gates that are searched for a masked pin, and on the buffers between a port and such a gate.
const MOST_PINS: usize = 6;
const MOST_BUFFERS: usize = 64;

impl Elaborator<'_> {
    /// A pin that held ports make irrelevant, on the loop that closes at `start`: the place of its gate's output on
    /// the stack, its frame and its site.
    pub fn masked_pin_on_loop(&self, start: Item) -> Option<(usize, usize, Site)> {
        if self.unrestricted {
            return None;
        }
        let first = self.stack.iter().rposition(|&item| item == start)?;
        (first..self.stack.len()).rev().find_map(|index| match self.stack[index] {
            item @ Item::Net(frame, net) if self.is_open(item) => Some((index, frame, self.masked_pin(frame, net)?)),
            _ => None,
        })
    }

    fn masked_pin(&self, frame: usize, net: FlatNet) -> Option<Site> {
        let design = self.design;
        let Place::Pin(instance, output) = design.place(design.plain_driver(net)?) else { return None };
        let function = design.logic(instance).pins[output].function.as_ref()?;
        let (pins, nets) = (
            Some(function.first_pins(MOST_PINS + 1)).filter(|pins| pins.len() <= MOST_PINS)?,
            design.pins_of(instance),
        );
        let held: Vec<Option<bool>> = pins.iter().map(|&pin| self.held_value(frame, nets[pin])).collect();
        let is_masked = |masked: usize| {
            (0..1usize << pins.len()).all(|row| {
                let value = |leaf: &Expr| {
                    let bit = pins.iter().position(|&pin| pin != masked && *leaf == Expr::Pin(pin as u32))?;
                    held[bit].or(Some(row >> bit & 1 == 1))
                };
                function.evaluate(&value).is_some()
            })
        };
        let waits = |pin: usize| {
            self.is_open(Item::Net(frame, nets[pin]))
                && self.site_value(frame, design.pin_site(instance, pin)).is_none()
        };
        pins.iter().find(|&&pin| waits(pin) && is_masked(pin)).map(|&pin| design.pin_site(instance, pin))
    }

    /// The value of a net that buffers a constant or a held port.
    fn held_value(&self, frame: usize, mut net: FlatNet) -> Option<bool> {
        let (design, mut inverted) = (self.design, false);
        for _ in 0..MOST_BUFFERS {
            if net == FlatNet::ZERO || net == FlatNet::ONE {
                return Some((net == FlatNet::ONE) ^ inverted);
            }
            let driver = design.plain_driver(net)?;
            if let Place::Port(port) = design.place(driver) {
                return (self.frames[frame].ports[port] ^ inverted).as_constant();
            }
            let input = design.buffered_from(net)?;
            inverted ^= design.pin_at(driver)?.function.as_ref()?.evaluate(&|_| Some(false))?;
            net = design.net(input);
        }
        None
    }
}
