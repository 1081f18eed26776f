//! The page and the picture of one fault: the path of its effect, or what blocks it.

use std::io::{self, Write};

use faultsmith_report::{Block, Cone, Drawing, Focus, NetValues, Page, Scene, Section, Tracer, Value};
use faultsmith_sim::{Design, Member, Patterns, PinFault, Site};

use super::fault_table::acts_once;
use super::{capitalised, page_of, transcript};
use crate::access::Test;

pub struct Picture {
    pub cone: Cone,
    pub scene: Scene,
    pub caption: String,
}

impl Picture {
    /// `way` are the pins that the effect passes.
    pub fn of_way(design: &Design, flag: (Site, String), way: Vec<Site>) -> Self {
        let cone = Cone::new(design, &Focus { sites: vec![flag], context: way, ..Focus::default() });
        Self { scene: cone.scene(|_| Value::Blank), cone, caption: String::new() }
    }

    /// With the values under one of `patterns`.
    pub fn of_test(
        test: &Test<'_>,
        fault: Member,
        flag: (Site, String),
        way: Vec<Site>,
        (patterns, row): (&Patterns, usize),
    ) -> Self {
        let (design, follows) = (test.design(), acts_once(test, test.model().kind()));
        let (values, tracer) = (NetValues::new(design, &test.watched_view(), patterns, vec![row]), Tracer::new(design));
        let effect = tracer.effect(&values, row, follows.then(|| PinFault::from(fault)));
        let cone =
            Cone::new(design, &Focus { sites: vec![flag], context: way, effect: Some(&effect), blocking: vec![] });
        let pairs = if follows {
            "A pair such as 1/0 is the value without the fault, then with it."
        } else {
            "They are those of a good chip."
        };
        let caption = format!("The values are those of the test, just before it captures. {pairs}");
        Self { scene: cone.scene(|net| effect.value(net)), cone, caption }
    }

    pub fn svg(&self, fault: &str) -> String {
        Drawing::new(&self.cone.schematic).svg(fault, &self.scene)
    }

    pub fn page(
        &self,
        design: &Design,
        fault: &str,
        verdict: &str,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Page {
        let mut page = page_of("Why a fault is or is not detected", design);
        page.subtitle = format!("in `{}`: {}", std::mem::replace(&mut page.title, fault.into()), page.subtitle);
        let figure = page.gallery.add(&self.cone.schematic, &self.scene, fault, &self.caption);
        page.sections.push(Section::new(
            "Verdict",
            &capitalised(&format!("it {verdict}.")),
            vec![Block::Schematic(figure)],
        ));
        page.sections.push(transcript("In words", text));
        page
    }
}
