//! The fewest items that hit every set, by branch and bound.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

/// Words of sets that may be read.
const MOST_TICKS: usize = 200_000_000;

/// A bit for each item.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Set(pub Vec<u64>);

impl Set {
    fn of(count: usize, has: impl Fn(usize) -> bool) -> Self {
        let mut words = vec![0; count.div_ceil(64)];
        (0..count).for_each(|item| words[item / 64] |= u64::from(has(item)) << (item % 64));
        Self(words)
    }

    fn has(&self, item: usize) -> bool {
        self.0[item / 64] >> (item % 64) & 1 == 1
    }

    fn size(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own & !other == 0)
    }
}

/// The best choice found, ascending, and whether it is proven smallest. Each set has a bit for each item.
pub fn fewest_hitting(sets: Vec<Vec<u64>>) -> Option<(Vec<usize>, bool)> {
    let (best, proven) = smaller(sets.into_iter().map(Set).collect(), usize::MAX);
    let mut best = best?;
    best.sort_unstable();
    Some((best, proven))
}

/// The best choice found of fewer than `known` items, and whether the search proves that none is better.
pub(super) fn smaller(mut sets: Vec<Set>, known: usize) -> (Option<Vec<usize>>, bool) {
    let mut ticks = 0;
    sets.sort_by_cached_key(Set::size);
    let sets = undominated(sets, |kept, set| kept.is_within(set), &mut ticks);
    let count = sets.first().map_or(0, |set| 64 * set.0.len());
    let mut seen = FxHashSet::default();
    let hits = (0..count).map(|item| (item, Set::of(sets.len(), |set| sets[set].has(item))));
    let mut items: Vec<(usize, Set)> = hits.filter(|(_, hits)| seen.insert(hits.clone())).collect();
    items.sort_by_cached_key(|(_, hits)| Reverse(hits.size()));
    let items = undominated(items, |kept, item| item.1.is_within(&kept.1), &mut ticks);

    let sets: Vec<Set> = (0..sets.len()).map(|set| Set::of(items.len(), |item| items[item].1.has(set))).collect();
    let mut search = Search { chosen: vec![], best: None, limit: known, ticks };
    search.branch(&sets.iter().collect::<Vec<_>>(), Set::of(items.len(), |_| true));
    let best = search.best.map(|best| best.into_iter().map(|item| items[item].0).collect());
    (best, search.ticks <= MOST_TICKS)
}

/// Drops each that an earlier one makes needless, for as long as that is cheap.
fn undominated<T>(all: Vec<T>, covers: impl Fn(&T, &T) -> bool, ticks: &mut usize) -> Vec<T> {
    let mut kept: Vec<T> = vec![];
    for one in all {
        let covered = *ticks < MOST_TICKS / 4 && kept.iter().inspect(|_| *ticks += 1).any(|kept| covers(kept, &one));
        kept.extend((!covered).then_some(one));
    }
    kept
}

struct Search {
    chosen: Vec<usize>,
    best: Option<Vec<usize>>,
    /// Only a smaller choice is of use.
    limit: usize,
    ticks: usize,
}

impl Search {
    fn branch(&mut self, open: &[&Set], mut allowed: Set) {
        self.ticks += open.len() * (allowed.0.len() + 4);
        // Sets with no item in common need one each.
        let (mut used, mut apart, mut tightest) = (vec![0; allowed.0.len()], 0, None);
        for &set in open {
            let live = || set.0.iter().zip(&allowed.0).map(|(own, allowed)| own & allowed);
            let size: u32 = live().map(u64::count_ones).sum();
            if live().zip(&used).all(|(live, used)| live & used == 0) {
                used.iter_mut().zip(live()).for_each(|(used, live)| *used |= live);
                apart += 1;
            }
            if tightest.is_none_or(|(least, _)| size < least) {
                tightest = Some((size, set));
            }
        }
        if self.chosen.len() + apart >= self.limit {
            return;
        }
        let Some((_, set)) = tightest else {
            (self.best, self.limit) = (Some(self.chosen.clone()), self.chosen.len());
            return;
        };
        let mut items: Vec<usize> = (0..64 * set.0.len()).filter(|&item| set.has(item) && allowed.has(item)).collect();
        self.ticks += items.len() * open.len() + 64 * set.0.len();
        items.sort_by_cached_key(|&item| open.iter().filter(|set| !set.has(item)).count());
        for item in items {
            if self.ticks > MOST_TICKS {
                return;
            }
            allowed.0[item / 64] &= !(1 << (item % 64));
            self.chosen.push(item);
            self.branch(&open.iter().copied().filter(|set| !set.has(item)).collect::<Vec<_>>(), allowed.clone());
            self.chosen.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use faultsmith_sim::Random;

    use super::*;

    #[test]
    fn the_choice_is_as_small_as_any_subset_that_hits_every_set() {
        for seed in 0..300 {
            let mut random = Random::new(seed);
            let set = |_| random.word() & random.word() & 1023 | 1 << random.below(10);
            let words: Vec<u64> = (0..1 + seed % 25).map(set).collect();
            let hits_all = |choice: u64| words.iter().all(|word| word & choice != 0);
            let fewest = (0..1024).filter(|&choice| hits_all(choice)).map(u64::count_ones).min().unwrap() as usize;
            let sets = || words.iter().map(|&word| Set(vec![word])).collect();
            let (best, proven) = smaller(sets(), 11);
            let best = best.unwrap();
            assert!(proven && best.len() == fewest && hits_all(best.iter().map(|item| 1 << item).sum()), "seed {seed}");
            assert_eq!(smaller(sets(), fewest), (None, true), "seed {seed}");
        }
    }
}
