//! The schematics of one page. Figures that differ only in their scenes share a drawing.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::markup::Prose;
use crate::{Drawing, Scene, Schematic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FigureId(pub(crate) usize);

#[derive(Default)]
pub struct Gallery {
    known: FxHashMap<Schematic, usize>,
    drawings: Vec<Drawing>,
    figures: Vec<Value>,
    /// The classes that some scene uses, so that the legend explains no others.
    used: std::collections::BTreeSet<String>,
}

/// A class of the style sheet, its sample's text, and what it means.
const LEGEND: [(&str, &str, &str); 10] = [
    ("one", "1", "high"),
    ("zero", "0", "low"),
    ("unknown", "X", "unknown"),
    ("effect", "", "the fault's effect"),
    ("flag", "✕", "fault site"),
    ("stressed", "", "just set"),
    ("active", "", "gate of this step"),
    ("frontier", "", "D-frontier"),
    ("blocking", "", "blocks the fault"),
    ("stub", "", "continues off the drawing"),
];

impl Gallery {
    pub fn drawings(&self) -> usize {
        self.drawings.len()
    }

    pub fn add(&mut self, schematic: &Schematic, scene: &Scene, title: &str, caption: &str) -> FigureId {
        let index = self.known.get(schematic).copied().unwrap_or(self.drawings.len());
        if index == self.drawings.len() {
            self.known.insert(schematic.clone(), index);
            self.drawings.push(Drawing::new(schematic));
        }
        let looks = self.drawings[index].looks(scene);
        let classes = looks.net_classes.iter().map(String::as_str).chain(looks.part_classes.iter().copied());
        for class in classes.flat_map(|classes| classes.split(' ')).chain(scene.flags.first().map(|_| "flag")) {
            if !self.used.contains(class) {
                self.used.insert(class.into());
            }
        }
        self.figures.push(json!({
            "drawing": index,
            "title": title,
            "caption": Prose(caption).to_string(),
            "nets": looks.net_classes.join(","),
            "values": looks.values.join(","),
            "parts": looks.part_classes.join(","),
            "flags": looks.flags,
        }));
        FigureId(self.figures.len() - 1)
    }

    pub(crate) fn json(&self) -> Value {
        let blank = |drawing: &Drawing| drawing.picture("Schematic", &Scene::default()).inline();
        json!({ "drawings": self.drawings.iter().map(blank).collect::<Value>(), "figures": self.figures })
    }

    /// The frame in which the script shows a figure.
    pub(crate) fn viewer(&self) -> String {
        let entry = |(class, sample, meaning): &(&str, &str, &str)| {
            format!(r#"<li><span class="sample {class}">{sample}</span>{meaning}</li>"#)
        };
        let legend: String = LEGEND.iter().filter(|entry| self.used.contains(entry.0)).map(entry).collect();
        format!(
            r#"<figure class="viewer"><div class="bar"><h3></h3><span class="buttons"><button data-zoom="0.8" aria-label="Zoom out">−</button><button data-zoom="0">Fit</button><button data-zoom="1.25" aria-label="Zoom in">+</button></span><button data-save>Save SVG</button></div><div class="canvas"></div><figcaption></figcaption><ul class="legend">{legend}</ul></figure>"#
        )
    }
}
