//! The shares' patterns, as the stock that merged ones are made from.

use faultsmith_sim::{FaultId, Finding, Lists};
use rayon::prelude::*;

use super::cube::Cube;
use crate::builder::Builder;
use crate::cover::Cover;
use crate::share::Share;
use crate::team::Team;

pub(super) struct Sources {
    all: Vec<Source>,
    /// For each fault, a few of its share's patterns that detect it.
    detectors: Lists<u32>,
    shares: usize,
    inputs: usize,
}

struct Source {
    share: usize,
    row: Vec<bool>,
    /// For the faults that no other pattern of the share detects.
    cube: Cube,
    used: bool,
}

impl Sources {
    pub fn new(team: &Team<'_>, shares: &[Share]) -> Self {
        let context = team.context;
        let simulate = |Share { patterns, faults }: &Share| {
            let rows = (0..patterns.len()).map(|index| patterns.row(index).map(|bit| bit == Some(true)).collect());
            let claimed = faults.iter().filter(|(_, finding)| matches!(finding, Finding::Detected(_)));
            let cover = Cover::new(context, rows.collect(), &claimed.map(|&(id, _)| id).collect::<Vec<_>>());
            let (mut essential, mut pairs) = (vec![vec![]; patterns.len()], vec![]);
            for &id in cover.targets() {
                pairs.extend(cover.detectors(id).iter().map(|&pattern| (id.index(), pattern)));
                if let [only] = *cover.detectors(id) {
                    essential[only as usize].push(id);
                }
            }
            (cover.to_patterns(), essential, pairs)
        };
        let simulated: Vec<_> = shares.par_iter().map(simulate).collect();
        let (mut all, mut detections) = (vec![], vec![]);
        for (share, (rows, essential, pairs)) in simulated.into_iter().enumerate() {
            detections.extend(pairs.into_iter().map(|(id, pattern)| (id, all.len() as u32 + pattern)));
            let cubes =
                team.map(rows.len(), |builder, index| Cube::for_faults(builder, &rows[index], &essential[index]));
            all.extend(rows.into_iter().zip(cubes).map(|(row, cube)| Source { share, row, cube, used: false }));
        }
        let detectors = Lists::group(context.faults.len(), detections.iter().copied());
        Self { all, detectors, shares: shares.len(), inputs: context.circuit.input_count() }
    }

    pub fn has_test(&self, id: FaultId) -> bool {
        self.of(id).next().is_some()
    }

    /// Whether no source is left that would bring the fault along.
    pub fn is_spent(&self, id: FaultId) -> bool {
        self.unused(id).next().is_none()
    }

    /// Uses up the sources of the hardest faults, one from each share for each of `count` cubes. Where they conflict,
    /// the harder one has its way.
    pub fn overlays(&mut self, hardest_first: &[FaultId], count: usize) -> Vec<Cube> {
        let last_hope = |&id: &FaultId| self.unused(id).next().filter(|_| self.unused(id).nth(1).is_none());
        let others = hardest_first.iter().flat_map(|&id| self.unused(id));
        let (mut cubes, mut taken) = (vec![Cube::empty(self.inputs); count], vec![vec![]; self.shares]);
        for index in hardest_first.iter().filter_map(last_hope).chain(others) {
            let Source { share, cube, .. } = &self.all[index];
            if taken[*share].len() < count && !taken[*share].contains(&index) {
                cubes[taken[*share].len()].fill_from(cube);
                taken[*share].push(index);
            }
        }
        taken.into_iter().flatten().for_each(|index| self.all[index].used = true);
        cubes
    }

    /// One that detects a fault that has a test.
    pub fn cube_for(&self, builder: &mut Builder<'_>, id: FaultId) -> Cube {
        Cube::for_faults(builder, &self.all[self.detectors.get(id.index())[0] as usize].row, &[id])
    }

    /// The shares' own patterns for these faults.
    pub fn tests_for(&self, ids: &[FaultId]) -> Vec<Vec<bool>> {
        let mut indices: Vec<usize> = ids.iter().filter_map(|&id| self.of(id).next()).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| self.all[index].row.clone()).collect()
    }

    fn of(&self, id: FaultId) -> impl Iterator<Item = usize> {
        self.detectors.get(id.index()).iter().map(|&index| index as usize)
    }

    fn unused(&self, id: FaultId) -> impl Iterator<Item = usize> {
        self.of(id).filter(|&index| !self.all[index].used)
    }
}
