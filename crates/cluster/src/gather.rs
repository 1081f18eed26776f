//! From the files given to `merge` to the whole of one run.

use std::path::{Path, PathBuf};

use faultsmith_netlist::{Diagnostic, Result};

use crate::{Part, shard_numbers};

/// Reads the parts, and returns them in order with where each of their inputs is now. Otherwise it returns all that
/// is wrong, so that one round of reruns mends it.
pub fn gather(paths: &[PathBuf]) -> std::result::Result<(Vec<Part>, Vec<PathBuf>), Vec<Diagnostic>> {
    let (mut read, mut problems) = (vec![], vec![]);
    for path in paths {
        Part::read(path).map_or_else(|error| problems.push(error), |part| read.push((path.as_path(), part)));
    }
    // The run that most parts are of is taken to be the one meant.
    let keys: Vec<_> = read.iter().map(|(_, part)| (part.run.fingerprint(), part.faults, part.shard.count)).collect();
    let support = |&index: &usize| keys.iter().filter(|&&key| key == keys[index]).count();
    let Some(usual) = (0..keys.len()).rev().max_by_key(support) else { return Err(problems) };
    let (usual_path, usual) = &read[usual];

    let mut places: Vec<Option<&Path>> = vec![None; usual.shard.count];
    for (path, part) in &read {
        if let Some(difference) = difference(part, usual) {
            let cause = format!("this part is not of the same run as {}: {difference}", usual_path.display());
            let remedy = "run every shard with the same files, options and N";
            problems.push(Diagnostic::new("foreign-part", cause, remedy).in_file(path));
        } else if let Some(earlier) = places[part.shard.number - 1].replace(path) {
            let cause = format!("shard {} is given twice: here, and as {}", part.shard, earlier.display());
            problems.push(Diagnostic::new("doubled-part", cause, "give each shard once").in_file(path));
        }
    }
    let missing: Vec<usize> = (1..=places.len()).filter(|number| places[number - 1].is_none()).collect();
    if let [first, others @ ..] = &missing[..] {
        let (numbers, count) = (shard_numbers(&missing), places.len());
        let cause = match others {
            [] => format!("shard {numbers} of {count} is missing"),
            _ => format!("shards {numbers} of {count} are missing"),
        };
        let remedy = format!("run each, as with `--shard {first}/{count}`, or repeat the command with `--slurm`");
        problems.push(Diagnostic::new("missing-part", cause, remedy));
    }
    if !problems.is_empty() {
        return Err(problems);
    }

    let inputs = find_inputs(&read).map_err(|error| vec![error])?;
    let mut parts: Vec<Part> = read.into_iter().map(|(_, part)| part).collect();
    parts.sort_by_key(|part| part.shard.number);
    Ok((parts, inputs))
}

fn difference(part: &Part, usual: &Part) -> Option<String> {
    let count = || format!("it is one of {} shards, not of {}", part.shard.count, usual.shard.count);
    let faults = || "it has another circuit or other faults".to_owned();
    (part.run.difference(&usual.run))
        .or_else(|| (part.shard.count != usual.shard.count).then(count))
        .or_else(|| (part.faults != usual.faults).then(faults))
}

/// Shards on different machines may have had the same file at different paths, and any of those will do.
fn find_inputs(parts: &[(&Path, Part)]) -> Result<Vec<PathBuf>> {
    let places = |index: usize| {
        let of_part = |(path, part): &(&Path, Part)| part.run.inputs[index].places(path.parent().unwrap_or(path));
        parts.iter().flat_map(of_part).collect::<Vec<_>>()
    };
    parts[0].1.run.inputs.iter().enumerate().map(|(index, input)| input.find(&places(index))).collect()
}
