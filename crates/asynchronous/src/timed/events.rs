//! The event queue. Each signal has at most one change pending.

use std::collections::BTreeSet;

use faultsmith_sim::PinFault;

use super::Delays;
use crate::Network;
use crate::term::{Lanes, Signal};

pub(super) struct Events<'a> {
    pub now: u64,
    network: &'a Network<'a>,
    delays: &'a Delays,
    values: Vec<Lanes>,
    stuck: Vec<Lanes>,
    pending: Vec<Option<(u64, Option<bool>)>>,
    queue: BTreeSet<(u64, Signal)>,
    /// The signals with a delay that must be evaluated before time moves on.
    stale: Vec<Signal>,
}

impl<'a> Events<'a> {
    pub fn new(network: &'a Network<'a>, delays: &'a Delays, injected: &[PinFault]) -> Self {
        let (count, mut stuck) = (network.terms.len(), vec![Lanes::UNKNOWN; network.design.site_limit()]);
        injected.iter().for_each(|fault| stuck[fault.site.index()] = Lanes::splat(Some(fault.value)));
        let (values, pending) = (vec![Lanes::UNKNOWN; count], vec![None; count]);
        let mut events =
            Self { now: 0, network, delays, values, stuck, pending, queue: BTreeSet::new(), stale: vec![] };
        network.signals().for_each(|signal| events.evaluate(signal));
        events
    }

    pub fn value(&self, signal: Signal) -> Option<bool> {
        self.values[signal.index()].get(0)
    }

    pub fn values(&self) -> Vec<Option<bool>> {
        self.values.iter().map(|value| value.get(0)).collect()
    }

    /// Each change to come, with the time until it.
    pub fn pending(&self) -> Vec<(u64, Signal, Option<bool>)> {
        let value = |signal: Signal| self.pending[signal.index()].and_then(|(_, value)| value);
        self.queue.iter().map(|&(time, signal)| (time.saturating_sub(self.now), signal, value(signal))).collect()
    }

    pub fn next_time(&self) -> Option<u64> {
        self.queue.first().map(|&(time, _)| time)
    }

    pub fn apply(&mut self, time: u64, vector: impl Iterator<Item = Option<bool>>) {
        self.now = time;
        self.network.inputs.iter().zip(vector).for_each(|(&input, value)| self.schedule(input, value));
    }

    /// Makes the earliest changes, all at once. Those that follow with no delay are left for the next call.
    pub fn advance(&mut self, record: &mut dyn FnMut(u64, Signal, Option<bool>)) {
        self.now = self.next_time().map_or(self.now, |time| time.max(self.now));
        let mut readers = vec![];
        while self.next_time().is_some_and(|time| time <= self.now)
            && let Some((_, signal)) = self.queue.pop_first()
        {
            let value = self.pending[signal.index()].take().and_then(|(_, value)| value);
            self.values[signal.index()] = Lanes::splat(value);
            record(self.now, signal, value);
            readers.extend(self.network.readers.get(signal.index()));
        }
        for reader in readers {
            if self.delay(reader) == [0, 0] { self.evaluate(reader) } else { self.stale.push(reader) }
        }
        if self.next_time() != Some(self.now) {
            std::mem::take(&mut self.stale).into_iter().for_each(|signal| self.evaluate(signal));
        }
    }

    fn delay(&self, signal: Signal) -> [u32; 2] {
        self.delays.0.get(signal.index()).copied().unwrap_or_default()
    }

    fn evaluate(&mut self, signal: Signal) {
        self.schedule(signal, self.network.terms[signal.index()].evaluate(&self.values, &self.stuck).get(0));
    }

    fn schedule(&mut self, signal: Signal, value: Option<bool>) {
        if let Some((time, coming)) = self.pending[signal.index()] {
            if coming == value {
                return;
            }
            self.queue.remove(&(time, signal));
        }
        let [rise, fall] = self.delay(signal);
        let time = self.now + u64::from(value.map_or(rise.min(fall), |high| if high { rise } else { fall }));
        self.pending[signal.index()] = (value != self.value(signal)).then_some((time, value));
        self.queue.extend(self.pending[signal.index()].map(|_| (time, signal)));
    }
}
