//! Narrows all nets down to the few that may have wanted values, 512 nets at a time.

use faultsmith_sim::Bits;
use multiversion::multiversion;

use super::matrix::ByPattern;
use super::symptoms::Lanes;

/// The patterns that are looked at, and the most of them that a net may miss.
const CLUES: usize = 48;
const MISSES: usize = 3;
const WORDS: usize = 8;
/// The table's number of lines must be a multiple of this.
pub(super) const GROUP: usize = 64 * WORDS;

/// The lines that miss at most `slack` of a sample of the patterns in which 0 and 1 are wanted, with how many they
/// miss, fewest first.
pub(super) fn sift(values: &ByPattern, lines: usize, wanted: [&Lanes; 2], slack: usize) -> Vec<(usize, usize)> {
    // Most nets seldom change, so taking the two values in turn rules them out soonest.
    let clues_of = |value: bool| {
        let patterns = wanted[usize::from(value)].patterns().take_while(|&pattern| pattern < values.patterns());
        patterns.map(move |pattern| (values.row(pattern), value)).fuse()
    };
    let (mut sides, mut clues) = ([false, true].map(clues_of), Vec::with_capacity(CLUES));
    for turn in 0..CLUES {
        clues.extend(sides[turn % 2].next().or_else(|| sides[1 - turn % 2].next()));
    }
    let (mut slack, mut groups) = (slack.min(MISSES), vec![]);
    for start in (0..lines).step_by(GROUP) {
        let within = count_misses(&clues, start, lines, slack);
        // A net that misses two more than another of the sample is seldom the best under all patterns.
        slack = within.iter().position(|lines| lines.any()).map_or(slack, |fewest| slack.min(fewest + 1));
        groups.extend(within[slack].any().then_some((start, within)));
    }
    let mut found = vec![];
    for missed in 0..=slack {
        for (start, within) in &groups {
            let just = within[missed] & !missed.checked_sub(1).map_or(Bits::NONE, |fewer| within[fewer]);
            for (word, bits) in just.0.into_iter().enumerate() {
                found.extend(Bits([bits]).each().map(|bit| (start + 64 * word + bit, missed)));
            }
        }
    }
    found
}

/// Of the group of lines at `start`, those with no miss, with one at most, and so on. Stops once all are past `slack`.
#[multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn count_misses(clues: &[(&[u64], bool)], start: usize, lines: usize, slack: usize) -> [Bits<WORDS>; MISSES + 1] {
    let mut within = [Bits::<WORDS>::first(lines - start); MISSES + 1];
    for some in clues.chunks(8) {
        let [mut none, mut one, mut two, mut three] = within;
        for &(row, value) in some {
            let mut right = Bits::NONE;
            right.0.copy_from_slice(&row[start / 64..][..WORDS]);
            right = right ^ Bits::splat(!value);
            [none, one, two, three] = [none & right, one & right | none, two & right | one, three & right | two];
        }
        within = [none, one, two, three];
        if !within[slack].any() {
            break;
        }
    }
    within
}
