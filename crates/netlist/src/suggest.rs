//! What a mistyped name was meant to be.

use crate::matches_pattern;

const LONGEST_NAME: usize = 200;

/// A remedy for an unknown `name`: the likeliest of `candidates`, if any is likely, and then the advice `otherwise`.
pub fn did_you_mean<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>, otherwise: &str) -> String {
    let guess = match name.find('*') {
        None => closest(name, candidates).map(|guess| guess.as_ref().to_owned()),
        Some(star) => closest_pattern(name.split_at(star), candidates),
    };
    match guess {
        None => otherwise.to_owned(),
        Some(guess) if otherwise.is_empty() => format!("did you mean `{guess}`?"),
        Some(guess) => format!("did you mean `{guess}`? If not, {otherwise}"),
    }
}

/// The candidate that `name` is most likely a misspelling of, or else one that it gives without its path or index.
pub fn closest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    // Other tools write a hierarchy with dots.
    let plain = |name: &str| name.trim_start_matches('\\').to_lowercase().replace('.', "/");
    let (typed, allowed) = (plain(name), 1 + name.len() / 5);
    let distance = |candidate: &str| {
        let is_part = candidate.strip_suffix(name).is_some_and(|path| path.ends_with(['/', '.']))
            || candidate.strip_prefix(name).is_some_and(|index| index.starts_with('['));
        let is_near = candidate.len().abs_diff(name.len()) <= allowed;
        let edits = is_near.then(|| strsim::osa_distance(&typed, &plain(candidate))).filter(|&edits| edits <= allowed);
        // A missing path or index ranks between one slip and two.
        edits.map(|edits| 2 * edits).into_iter().chain(is_part.then_some(3)).min().filter(|_| candidate != name)
    };
    let ranked = candidates.into_iter().filter_map(|candidate| Some((distance(candidate.as_ref())?, candidate)));
    ranked.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// Mends what comes before a pattern's first `*`, so that it matches a candidate.
fn closest_pattern<S: AsRef<str>>((head, tail): (&str, &str), names: impl IntoIterator<Item = S>) -> Option<String> {
    let heads = |name: S| {
        let name = name.as_ref();
        let ends = [head.len() + 1, head.len(), head.len().saturating_sub(1)];
        ends.map(|end| {
            name.split_at_checked(end).filter(|(_, rest)| matches_pattern(tail, rest)).map(|it| it.0.to_owned())
        })
    };
    closest(head, names.into_iter().flat_map(heads).flatten()).map(|head| head + tail)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_dots_missing_parts_and_patterns() {
        let names = ["enable", "core/alu/carry", "data[0]", "low/state"];
        for (typed, meant) in [
            ("enbale", "enable"),
            ("ENABLE", "enable"),
            ("core.alu.carry", "core/alu/carry"),
            ("carry", "core/alu/carry"),
            ("data", "data[0]"),
            ("lwo/*", "low/*"),
        ] {
            assert_eq!(did_you_mean(typed, names, "look"), format!("did you mean `{meant}`? If not, look"));
        }
        for hopeless in ["reset", "enable", "lwo/*x"] {
            assert_eq!(did_you_mean(hopeless, names, "look"), "look");
        }
    }
}
