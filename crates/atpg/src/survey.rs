//! A first look at the faults: which have no test, and in what order to take the rest.

use faultsmith_sim::{Bits, Cop, FaultId, Injection, Random};
use rayon::prelude::*;

use crate::builder::{Builder, Limit};
use crate::checker::Checker;
use crate::search::Answer;
use crate::team::Team;
use crate::tuning::Tuning;

/// Faults that one task settles, each starting from the pattern of the one before.
const FAULTS_PER_TASK: usize = 256;
/// A circuit yields to random patterns if it has this many faults for each that they seldom detect.
const FAULTS_PER_RARE_ONE: usize = 2500;

/// How closely the faults that no random pattern detects are examined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// By their estimated chance of detection.
    Estimate,
    /// By what their required values imply.
    Imply,
}

pub(crate) struct Survey {
    /// The faults that may have a test, hardest first.
    pub order: Vec<FaultId>,
    pub without_test: Vec<FaultId>,
    /// Hardly a fault was seen only once or twice, so more random patterns would find no new ones (Good, 1953).
    pub yields_to_random: bool,
}

pub(crate) fn survey(team: &Team<'_>, targets: &[FaultId], tuning: &Tuning, random: &Random) -> Survey {
    let detections = random_detections(team, targets, tuning.random_blocks, random);
    let resistant: Vec<FaultId> = targets.iter().copied().filter(|id| detections[id.index()] == 0).collect();
    let forced = if tuning.survey == Depth::Estimate {
        estimated_hardness(team, &resistant)
    } else {
        // The more values a fault forces, the fewer others can share its pattern.
        for_each_fault(team, &resistant, random, |builder, id| {
            if builder.should_stop() { Some(0) } else { builder.with_implied(id, <[_]>::len) }
        })
    };
    let mut hardness: Vec<Option<i64>> = detections.iter().map(|&count| Some(-i64::from(count))).collect();
    for (id, forced) in resistant.iter().zip(forced) {
        hardness[id.index()] = forced.map(|forced| forced as i64);
    }
    let (mut order, without_test): (Vec<FaultId>, _) = targets.iter().partition(|id| hardness[id.index()].is_some());
    // Equally hard faults are often neighbours that exclude each other, so they are spread out.
    random.clone().shuffle(&mut order);
    order.sort_by_key(|id| std::cmp::Reverse(hardness[id.index()]));
    let rare = detections.iter().filter(|&&count| matches!(count, 1 | 2)).count();
    Survey { order, without_test, yields_to_random: rare * FAULTS_PER_RARE_ONE < targets.len() }
}

/// Grows as the estimated chance of detection by a random pattern falls.
fn estimated_hardness(team: &Team<'_>, ids: &[FaultId]) -> Vec<Option<usize>> {
    let (circuit, cop) = (team.context.circuit, Cop::new(team.context.circuit));
    let chance = |at: &Injection| {
        let seen =
            at.line.pin_index().map_or(cop.observe(at.line.node), |pin| cop.observe_pin(circuit, at.line.node, pin));
        cop.control(at.excitation(circuit)) * seen
    };
    let hardness = |&id: &FaultId| {
        let fault = team.context.faults.get(id);
        let conditions: f64 = fault.conditions.iter().map(|&lit| cop.control(lit)).product();
        // The exponent and the first digits stand in for a logarithm, which machines round differently.
        let bits = (conditions * fault.injections.iter().map(chance).sum::<f64>()).clamp(0.0, 1.0).abs().to_bits();
        Some(((1.0f64.to_bits() - bits) >> 48) as usize)
    };
    ids.iter().map(hardness).collect()
}

/// Whether each fault has a test; `None` where the search gave up.
pub(crate) fn settle(team: &Team<'_>, ids: &[FaultId]) -> Vec<Option<bool>> {
    let gave_up = |answer| Some(answer).filter(|&answer| answer != Answer::GaveUp);
    let probe = |builder: &mut Builder<'_>, id| {
        Some(if team.context.monitor.should_stop() { None } else { gave_up(builder.probe(id, Limit::Settle)) })
    };
    let answers = for_each_fault(team, ids, &Random::new(0), probe).into_iter();
    answers.map(|answer| answer.map_or(Some(false), |answer| Some(answer? == Answer::Found))).collect()
}

/// `None` for every fault if no pattern meets the constraints.
fn for_each_fault<'a, T: Send>(
    team: &Team<'a>,
    ids: &[FaultId],
    random: &Random,
    examine: impl Fn(&mut Builder<'a>, FaultId) -> Option<T> + Sync,
) -> Vec<Option<T>> {
    // Loading a pattern costs a pass over the circuit, so tasks grow with it.
    let size = FAULTS_PER_TASK.max(team.context.circuit.node_count() / 256).min(ids.len() / 4).max(1);
    let tasks: Vec<&[FaultId]> = ids.chunks(size).collect();
    let results = team.map(tasks.len(), |builder, task| {
        team.context.monitor.progress("examining faults", task, tasks.len());
        let possible = builder.start_random(random, task) != Answer::Impossible;
        tasks[task].iter().map(|&id| if possible { examine(builder, id) } else { None }).collect::<Vec<_>>()
    });
    results.into_iter().flatten().collect()
}

/// How often random patterns detect each fault. One seen often is not simulated further, and its count is scaled.
fn random_detections(team: &Team<'_>, targets: &[FaultId], blocks: u32, random: &Random) -> Vec<u32> {
    const WORDS: usize = 4;
    const OFTEN: u32 = 8;
    const SHARES: usize = 8;
    /// In deep arithmetic each fault reaches most of the circuit, and one block must do.
    const TICKS_PER_FAULT: u64 = 2000;
    let (circuit, faults) = (team.context.circuit, team.context.faults);
    let mut detections = vec![0; faults.len()];
    let share = faults.len().div_ceil(SHARES).max(40_000);
    detections.par_chunks_mut(share).enumerate().for_each(|(index, counts)| {
        let (mut checker, mut random, first) = (Checker::new(circuit), random.clone(), index * share);
        let mut live: Vec<FaultId> =
            targets.iter().copied().filter(|id| (first..first + counts.len()).contains(&id.index())).collect();
        for block in (1..=blocks).take_while(|_| !team.context.monitor.should_stop()) {
            checker.load(64 * WORDS, |_| Bits::<WORDS>(std::array::from_fn(|_| random.word())));
            checker.detect(faults, &live, |id, lanes| counts[id.index() - first] += lanes.count() as u32);
            live.retain(|id| {
                let count = &mut counts[id.index() - first];
                let often = *count >= OFTEN;
                *count = if often { *count * blocks / block } else { *count };
                !often
            });
            if checker.ticks() > TICKS_PER_FAULT * counts.len() as u64 {
                break;
            }
        }
    });
    detections
}
