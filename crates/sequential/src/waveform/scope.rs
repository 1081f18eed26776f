//! Where in a waveform the design's ports are.

use std::collections::BTreeMap;

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use rustc_hash::FxHashMap;

use super::dump::{Probe, Variable};

pub(super) struct Scope<'a> {
    pub path: &'a str,
    variables: FxHashMap<&'a str, Vec<&'a Variable>>,
}

impl<'a> Scope<'a> {
    /// The scope that is `wanted`, or else the one with the most of `ports`. Of two nested ones, that is the inner.
    pub fn find(variables: &'a [Variable], ports: &[&str], wanted: Option<&str>) -> Result<Self> {
        let mut scopes: BTreeMap<&str, Self> = BTreeMap::new();
        for variable in variables {
            let new = || Self { path: &variable.scope, variables: FxHashMap::default() };
            let named = &mut scopes.entry(&variable.scope).or_insert_with(new).variables;
            named.entry(variable.name.trim_start_matches('\\')).or_default().push(variable);
        }
        if let Some(wanted) = wanted {
            return scopes.remove(wanted).ok_or_else(|| {
                let remedy =
                    did_you_mean(wanted, scopes.keys(), "give the design's instance, with dots, as in `tb.dut`");
                Diagnostic::new("unknown-scope", format!("the waveform has no signals in `{wanted}`"), remedy)
            });
        }
        let found = |scope: &Self| ports.iter().filter(|port| scope.probe(port).is_some()).count();
        let mut best: Vec<(usize, Self)> = scopes.into_values().map(|scope| (found(&scope), scope)).collect();
        let most = best.iter().map(|(count, _)| *count).max().filter(|&most| most > 0).ok_or_else(|| {
            let cause =
                format!("the waveform has none of the design's ports, such as `{}`", ports.first().unwrap_or(&""));
            Diagnostic::new("missing-input", cause, "dump the design's instance, as with `$dumpvars(1, dut)`")
        })?;
        best.retain(|(count, _)| *count == most);
        best.sort_by_key(|(_, scope)| scope.path.len());
        let (_, inner) = best.pop().expect("some scope has the most");
        let is_around = |outer: &str| outer.is_empty() || inner.path.starts_with(&format!("{outer}."));
        let differs = |other: &Self| ports.iter().any(|port| other.probe(port) != inner.probe(port));
        match best.iter().find(|(_, other)| !is_around(other.path) && differs(other)) {
            Some((_, other)) => {
                let cause = format!("both `{}` and `{}` have the design's ports", other.path, inner.path);
                Err(Diagnostic::new("ambiguous-scope", cause, "choose one with `--scope`"))
            }
            None => Ok(inner),
        }
    }

    /// The bit that is named `clk` or `data[3]`.
    pub fn probe(&self, name: &str) -> Option<Probe> {
        let named = |name: &str| self.variables.get(name).into_iter().flatten();
        if let Some(single) = named(name).find(|variable| variable.width == 1) {
            return Some(Probe { signal: single.signal, bit: 0 });
        }
        let (vector, index) = name.strip_suffix(']')?.rsplit_once('[')?;
        let index: i64 = index.parse().ok()?;
        named(vector).find_map(|variable| {
            let [left, right] = variable.range.unwrap_or([(variable.width as i64).saturating_sub(1), 0]);
            let bit = usize::try_from(index.abs_diff(right)).ok()?;
            let is_inside = (left.min(right)..=left.max(right)).contains(&index) && bit < variable.width;
            is_inside.then_some(Probe { signal: variable.signal, bit })
        })
    }

    pub fn names(&self) -> Vec<&'a str> {
        let mut names: Vec<&str> = self.variables.keys().copied().collect();
        names.sort_unstable();
        names
    }
}
