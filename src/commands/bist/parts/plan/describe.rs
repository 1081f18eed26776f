//! A generator as text and as JSON.

use faultsmith_bist::generator::{Machine, Network, Register};
use faultsmith_bist::linear::{Lfsr, Polynomial, spell_state};
use serde_json::{Value, json};

use super::{Plan, listed};
use crate::commands::bist::parts::form_name;
use crate::console::counted;
use crate::flags::spelling;

impl Plan<'_> {
    /// One line.
    pub fn describe(&self) -> String {
        let register = match self.generator.register {
            Register::Counter { bits } => format!("a counter of {}", counted(bits, "bit")),
            Register::ConstantWeight { bits, ref weights } => {
                format!("the words of {} with weight {}", counted(bits, "bit"), listed(weights))
            }
            Register::Linear { machine, seed, .. } => {
                let name = match machine {
                    Machine::Lfsr(lfsr) => format!("{} LFSR of {}", form_name(lfsr), lfsr.polynomial),
                    Machine::Cellular(cells) => format!("rules {} of {}", listed(cells.rules()), cells.polynomial()),
                };
                format!("{name} from {}, period {}", spell_state(seed, machine.stages()), machine.period(seed))
            }
            Register::Reseeded { lfsr, ref seeds, window } => {
                let (seeds, window) = (counted(seeds.len(), "seed"), counted(window, "pattern"));
                format!("{} LFSR of {}, with {seeds} for {window} each", form_name(lfsr), lfsr.polynomial)
            }
        };
        match &self.generator.network {
            Network::Weighted { sets, .. } => {
                format!("weighted: {} of weights on a {register}", counted(sets.len(), "set"))
            }
            _ => format!("{}: {register}", spelling(self.arguments.kind)),
        }
    }

    pub fn add_to(&self, json: &mut Value) {
        let stages = self.generator.register.stages();
        json["stages"] = json!(stages);
        let add_polynomial = |json: &mut Value, polynomial: Polynomial| {
            (json["polynomial"], json["primitive"]) = (json!(polynomial.to_string()), json!(polynomial.is_primitive()));
        };
        let add_lfsr = |json: &mut Value, lfsr: Lfsr| {
            json["form"] = json!(form_name(lfsr));
            add_polynomial(json, lfsr.polynomial);
        };
        match self.generator.register {
            Register::Counter { .. } => {}
            Register::ConstantWeight { ref weights, .. } => json["ones"] = json!(weights),
            Register::Linear { machine, seed, .. } => {
                match machine {
                    Machine::Lfsr(lfsr) => add_lfsr(json, lfsr),
                    Machine::Cellular(cells) => {
                        json["rules"] = cells.rules().collect();
                        add_polynomial(json, cells.polynomial());
                    }
                }
                // A period may be too large for a JSON number.
                (json["state"], json["period"]) =
                    (json!(spell_state(seed, stages)), json!(machine.period(seed).to_string()));
            }
            Register::Reseeded { lfsr, ref seeds, window } => {
                add_lfsr(json, lfsr);
                json["seeds"] = seeds.iter().map(|&seed| spell_state(seed, stages)).collect();
                (json["window"], json["unsolved_cubes"]) = (json!(window), json!(self.unsolved));
            }
        }
        if let Network::Weighted { sets, .. } = &self.generator.network {
            json["weights"] = sets.iter().map(|set| set.iter().map(|it| it.chance(true)).collect::<Value>()).collect();
        }
    }
}
