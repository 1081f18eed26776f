//! The searchable table of faults, and the schematics of those that a reader is likeliest to look up.

use faultsmith_dft::Blocked;
use faultsmith_report::{
    Block, Cells, Column, Cone, Explorer, FigureId, Focus, Gallery, NetValues, Section, Tracer, Value,
};
use faultsmith_sim::{FaultClass, FaultSet, Member, PinFault, Site};

use super::coverage::{Applied, Cause, Graded, Groups, class_name, look};
use super::{blocking, capitalised};
use crate::access::Test;
use crate::console::grouped;
use crate::models::Kind;

/// The limits that keep a report small enough to send by mail.
const MOST_ROWS: usize = 1_000_000;
const MOST_FIGURES: usize = 400;
pub const GROUP_COLUMN: usize = 3;
pub const CAUSE_COLUMN: usize = 4;

pub fn section(graded: &Graded<'_>, causes: &[Cause], groups: Groups, gallery: &mut Gallery) -> Section {
    let (design, coverage, set) = (graded.summary.design, graded.coverage, graded.coverage.faults());
    let mut cause_of = vec![causes.len() as u32; set.member_limit()];
    for (cause, index) in causes.iter().zip(0..) {
        cause.faults.iter().for_each(|fault| cause_of[fault.index()] = index);
    }
    let detected = set.members().filter(|fault| cause_of[fault.index()] == causes.len() as u32);
    let lost = causes.iter().flat_map(|cause| cause.faults.iter().copied());
    let rows: Vec<Member> = lost.chain(detected).take(MOST_ROWS).collect();

    let drawn = chosen(graded, causes, &rows);
    let mut figures = vec![None; set.member_limit()];
    for (fault, figure) in
        drawn.iter().zip(draw(graded, &drawn, |fault| causes.get(cause_of[fault.index()] as usize), gallery))
    {
        figures[fault.index()] = Some(figure);
    }

    let classes: Vec<FaultClass> = graded.classes().collect();
    let choice = |labels, of: &dyn Fn(Member) -> u32| Cells::Choice {
        labels,
        rows: rows.iter().map(|&fault| of(fault)).collect(),
    };
    let class_labels = classes.iter().map(|&class| (class_name(class), Some(look(class).0))).collect();
    let class_of = |fault| classes.iter().position(|&class| class == coverage.class(fault)).unwrap_or(0) as u32;
    let group_labels = groups.names.into_iter().map(|name| (name, None)).collect();
    let mut columns = vec![
        Column::new("Fault", Cells::Text(rows.iter().map(|&fault| set.name(design, fault)).collect())),
        Column::new("Class", choice(class_labels, &class_of)),
        Column::new(
            &format!("First {}", graded.unit()),
            Cells::Numbers(rows.iter().map(|&fault| coverage.patterns_needed(fault)).collect()),
        ),
        Column::new(&capitalised(groups.noun), choice(group_labels, &|fault| groups.of_fault[fault.index()])),
    ];
    if !causes.is_empty() {
        let labels = causes.iter().map(|cause| cause.name.clone()).chain([String::new()]).map(|name| (name, None));
        columns.push(Column::new("Cause", choice(labels.collect(), &|fault| cause_of[fault.index()])));
    }
    let all = graded.summary.uncollapsed.faults();
    let mut lead = match rows.len() < all {
        true => {
            format!("{} of the {} uncollapsed faults; `-o FILE.csv` lists them all.", grouped(rows.len()), grouped(all))
        }
        false => "Every uncollapsed fault.".into(),
    };
    lead += " Those that are not detected come first.";
    if graded.summary.by_chain_test[1] > 0 {
        lead += " Pattern 0 is the chain test.";
    }
    let without_figure = format!(
        "To stay small, this report draws {MOST_FIGURES} faults: some of each cause, and some that are detected. `faultsmith explain NETLIST --fault FAULT --report FILE.html` draws any stuck-at fault."
    );
    let figures = rows.iter().map(|fault| figures[fault.index()]).collect();
    Section::new("Faults", &lead, vec![Block::Explorer(Explorer { noun: "faults", columns, figures, without_figure })])
}

/// The first of each cause in turn, with the detected faults as one more.
fn chosen(graded: &Graded<'_>, causes: &[Cause], rows: &[Member]) -> Vec<Member> {
    let lost = graded.summary.uncollapsed.faults() - graded.summary.uncollapsed.of(FaultClass::Detected);
    let lists: Vec<&[Member]> = causes.iter().map(|cause| &cause.faults[..]).chain(rows.get(lost..)).collect();
    let turn = |rank: usize| lists.iter().filter_map(move |list| list.get(rank).copied());
    (0..MOST_FIGURES).flat_map(turn).take(MOST_FIGURES).collect()
}

/// Whether a fault acts only under the last vector, where it holds its pin at one value.
pub fn acts_once(test: &Test<'_>, kind: Kind) -> bool {
    let vectors = test.scan().map_or(1 + usize::from(test.view().two_vectors.is_some()), |scan| scan.capture.cycles);
    matches!((kind, vectors), (Kind::StuckAt, 1) | (Kind::Transition, 2))
}

/// What a schematic's values are.
pub fn values_caption(pattern: usize, with_fault: bool) -> String {
    let pair = if with_fault {
        "A pair such as 1/0 is the value without the fault, then with it."
    } else {
        "They are those of a good chip."
    };
    format!("The values are those of pattern {} just before it captures. {pair}", grouped(pattern + 1))
}

fn draw<'c>(
    graded: &Graded<'_>,
    faults: &[Member],
    cause: impl Fn(Member) -> Option<&'c Cause>,
    gallery: &mut Gallery,
) -> Vec<FigureId> {
    let (design, coverage, set) = (graded.summary.design, graded.coverage, graded.coverage.faults());
    let pattern = |fault: Member| coverage.first_pattern(fault).map(|first| first as usize);
    let (values, follows) = match graded.applied {
        Applied::Patterns(test, stimuli) => {
            let patterns = faults.iter().filter_map(|&fault| pattern(fault)).collect();
            (
                Some(NetValues::new(design, &test.watched_view(), stimuli, patterns)),
                acts_once(test, test.model().kind()),
            )
        }
        _ => (None, false),
    };
    let tracer = Tracer::new(design);
    let figure = |&fault: &Member| {
        let has_fault = |blocked: &&Blocked| blocked.faults.binary_search(&fault.into()).is_ok();
        if let Some(blocked) = cause(fault).and_then(|cause| cause.sets.iter().find(has_fault)) {
            return blocking::figure(graded, fault, blocked, gallery);
        }
        let shown = values.as_ref().zip(pattern(fault));
        let effect =
            shown.map(|(values, pattern)| tracer.effect(values, pattern, follows.then(|| PinFault::from(fault))));
        let (_, label) = flag(&graded.summary.model, set, fault);
        let focus = Focus { sites: vec![(set.site(fault), label)], effect: effect.as_ref(), ..Focus::default() };
        let cone = Cone::new(design, &focus);
        let scene = cone.scene(|net| match (&effect, &values) {
            (Some(effect), _) => effect.value(net),
            (None, Some(values)) => values.constant(net),
            (None, None) => Value::Blank,
        });
        let mut caption = match (cause(fault), coverage.patterns_needed(fault)) {
            (Some(cause), _) => format!("{}: {}.", capitalised(&class_name(coverage.class(fault))), cause.message),
            (None, Some(0)) => "Detected by the chain test.".into(),
            (None, Some(first)) => format!("First detected by {} {}.", graded.unit(), grouped(first as usize)),
            (None, None) => "Detected.".into(),
        };
        match shown {
            Some((_, pattern)) => caption += &format!(" {}", values_caption(pattern, follows)),
            None if scene.values.iter().any(|&value| value != Value::Blank) => {
                caption += " The values shown hold in every pattern, just before it captures."
            }
            None => {}
        }
        gallery.add(&cone.schematic, &scene, &set.name(design, fault), &caption)
    };
    faults.iter().map(figure).collect()
}

/// Where a fault's cross goes, and its label.
pub fn flag(model: &str, faults: &FaultSet, fault: Member) -> (Site, String) {
    let label = match (model, PinFault::from(fault).value) {
        ("stuck-at", value) => format!("s-a-{}", u8::from(value)),
        ("transition", falls) => format!("slow {}", if falls { "fall" } else { "rise" }),
        (model, _) => model.into(),
    };
    (faults.site(fault), label)
}
