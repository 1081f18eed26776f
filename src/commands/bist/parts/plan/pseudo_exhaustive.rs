//! The generators that give every cone every combination of values.

use faultsmith_bist::cones::{Assignment, Cones, Groups, MOST_CONES, Residues, covering_weights};
use faultsmith_bist::generator::{Generator, MOST_PATTERNS, Machine, WIDEST_CONE};
use faultsmith_bist::linear::{Form, Lfsr, MOST_STAGES, Polynomial};
use faultsmith_netlist::{Diagnostic, Result};

use super::{Arguments, Kind, Planner, check_count, cone_name, missing};
use crate::console::{self, counted, grouped};

impl Planner<'_> {
    /// None is too wide.
    pub(super) fn cones(&self) -> Result<Cones> {
        let Arguments { cone, cone_width, width, residues, .. } = self.arguments;
        let width = width.or(Some(residues.len()).filter(|&count| count > 0));
        let named = cone.iter().flat_map(|cone| cone.0.last()).max().map(|last| last + 1);
        let cones = match (self.test, named, cone_width.zip(width)) {
            (Some(test), ..) => Cones::of(&test.view().circuit),
            (_, Some(named), _) if named <= width.unwrap_or(named) => {
                Cones { inputs: width.unwrap_or(named), of_output: cone.iter().map(|cone| cone.0.clone()).collect() }
            }
            (_, Some(named), _) => {
                let cause = format!("a cone has the input {}, which the patterns lack", named - 1);
                return Err(Diagnostic::new("wrong-width", cause, "count the inputs from 0"));
            }
            (_, _, Some((chosen, all))) => Cones::every(all, chosen).ok_or_else(|| {
                let cause = match chosen > all {
                    true => format!("a cone cannot have {chosen} of {}", counted(all, "input")),
                    false => format!("there are more than {} choices of {chosen} of {all} inputs", grouped(MOST_CONES)),
                };
                Diagnostic::new("bad-cones", cause, "name the cones with `--cone`, or give a netlist")
            })?,
            _ => return Err(missing("the cones", "give a netlist, `--cone`, or `--width` and `--cone-width`")),
        };
        match cones.widest() {
            (_, ..=WIDEST_CONE) => Ok(cones),
            (index, width) => {
                let name = cone_name(self.test, &cones.of_output[index], index);
                let cause =
                    format!("the cone of `{name}` has {width} inputs, too many to exhaust: the limit is {WIDEST_CONE}");
                Err(self.too_wide(cause, "cut it with `faultsmith bist cones NETLIST --partition 16 -o CUT.v`"))
            }
        }
    }

    pub(super) fn counted(&self, cones: &Cones) -> Result<Generator> {
        let (kind, width) = (self.arguments.kind, cones.widest().1);
        let (signals, count) = match kind {
            Kind::ConstantWeight => ((0..cones.inputs).collect(), cones.inputs),
            _ => {
                let groups = Groups::new(cones);
                (groups.of_input, groups.count)
            }
        };
        let mut weights = self.arguments.ones.clone();
        weights.sort_unstable();
        weights.dedup();
        if weights.last().is_some_and(|&weight| weight > count) {
            let cause = format!("a word of {} has no more ones than that", counted(count, "bit"));
            return Err(Diagnostic::new("wrong-width", cause, "lower the numbers in `--ones`"));
        }
        let generator = if kind == Kind::SyndromeDriver || kind == Kind::Verification && count == width {
            (count <= WIDEST_CONE).then(|| Generator::counter(&signals))
        } else if count < MOST_STAGES {
            Generator::constant_weight(
                &signals,
                if weights.is_empty() { covering_weights(count, width) } else { weights },
            )
        } else {
            None
        };
        generator.ok_or_else(|| {
            let most = grouped(MOST_PATTERNS);
            let cause = format!(
                "cones of {width} inputs on {} are too wide for a counter of at most {} bits and {most} words",
                counted(count, "signal"),
                MOST_STAGES - 1
            );
            self.too_wide(cause, "use `lfsr-xor` or `convolved`, or narrow the cones with `bist cones --partition`")
        })
    }

    pub(super) fn of_residues(&self, cones: &Cones, how: Assignment) -> Result<Generator> {
        let Arguments { register, residues, with_zero, .. } = self.arguments;
        let stages = register.polynomial.map(Polynomial::degree).or(register.stages).or(self.state_stages()?);
        let width = cones.widest().1;
        if let Some(stages) = stages.filter(|stages| !(width..=WIDEST_CONE).contains(stages)) {
            let cause = match stages < width {
                true => format!("a cone of {width} inputs is too wide for an LFSR of {}", counted(stages, "stage")),
                false => format!("an LFSR of {stages} stages has too many states to run through"),
            };
            return Err(self.too_wide(cause, &format!("use {width} to {WIDEST_CONE} stages")));
        }
        console::warn(register.polynomial.and_then(Polynomial::warning));
        let found = match register.polynomial {
            Some(polynomial) if !residues.is_empty() => {
                check_count("--residues", residues.len(), cones.inputs, "input")?;
                Some(Residues::from_exponents(polynomial, residues.iter().map(|&exponent| exponent.into())))
            }
            // Nothing is left to choose, and the count of each cone's values will tell.
            Some(polynomial) if how == Assignment::Shifted => {
                Some(Residues::from_exponents(polynomial, 0..cones.inputs as u128))
            }
            Some(polynomial) => Residues::with_polynomial(cones, how, polynomial),
            None => Residues::search(cones, how, stages.map_or(width.max(2)..=WIDEST_CONE, |stages| stages..=stages)),
        };
        let found = found.ok_or_else(|| {
            let cause =
                format!("no LFSR of {} stages was found that exhausts every cone", stages.unwrap_or(WIDEST_CONE));
            let remedy = match stages {
                Some(..WIDEST_CONE) => "allow more stages",
                _ => "use `lfsr-xor` or `verification`, or narrow the cones with `bist cones --partition`",
            };
            self.too_wide(cause, remedy)
        })?;
        let seed = self.seed(Machine::Lfsr(Lfsr::new(found.polynomial, Form::Fibonacci)))?;
        let with_zero = *with_zero || width == found.polynomial.degree();
        Ok(found.generator(how, seed, with_zero))
    }
}
