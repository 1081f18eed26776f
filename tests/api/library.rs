use std::collections::BTreeSet;
use std::path::Path;

use faultsmith::{Design, GenerateOptions, GradeOptions, LoadOptions, Patterns, ScanOptions};
use serde_json::Value;

use crate::common::{C17, Folder};

fn examples(names: &[&str]) -> Folder {
    let folder = Folder::with(&[("c17.bench", C17)]);
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    names.iter().for_each(|name| folder.write(name, std::fs::read(examples.join(name)).unwrap()));
    folder
}

fn load(folder: &Folder, netlist: &str, model: &str) -> Design {
    let mut options = LoadOptions::default();
    options.libraries.extend(netlist.ends_with(".v").then(|| folder.path("cells.lib")));
    options.model = Some(model.into());
    Design::load(folder.path(netlist), &options).unwrap()
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn results_and_files_are_those_of_the_commands() {
    let folder = examples(&["counter.v"]);
    folder.ok("scan counter.v --lib cells.lib -o chip.v");
    let cases = [
        ("c17.bench", "stuck-at", "test"),
        ("c17.bench", "stuck-at", "stil"),
        ("c17.bench", "bridge", "test"),
        ("counter.v", "transition", "test"),
        ("chip.v", "stuck-at", "stil"),
        ("chip.v", "transition", "stil"),
    ];
    for (netlist, model, format) in cases {
        let flags = format!("{netlist} --lib cells.lib --model {model}");
        let design = load(&folder, netlist, model);
        assert_eq!(Value::from(design.faults().unwrap()), folder.json(&format!("faults {flags}"))["names"]);
        let tests = design.generate(&GenerateOptions::default()).unwrap();
        let expected = folder.json(&format!("atpg {flags} -o theirs.{format}"));
        for key in ["patterns", "faults", "detected", "untestable", "uncollapsed"] {
            assert_eq!(json(&tests.coverage.json)[key], expected[key], "{flags}: {key}");
        }
        assert_eq!(expected["detected"], tests.coverage.detected);
        assert_eq!(expected["uncollapsed"]["faults"], tests.coverage.classes.len());
        assert_eq!((tests.patterns.width(), tests.responses.width()), (design.inputs().len(), design.outputs().len()));

        let ours = folder.path(&format!("ours.{format}"));
        design.write_patterns(&tests.patterns, &ours).unwrap();
        assert_eq!(folder.read(&format!("ours.{format}")), folder.read(&format!("theirs.{format}")), "{flags}");
        assert_eq!(design.read_patterns(&ours).unwrap(), tests.patterns, "{flags}");
        assert_eq!(design.simulate(&tests.patterns, &[]).unwrap(), tests.responses, "{flags}");
        assert_eq!(design.grade(&tests.patterns, &GradeOptions::default()).unwrap().detected, tests.coverage.detected);
    }
}

#[test]
fn an_inserted_chain_is_tested_and_diagnosed_as_by_the_commands() {
    let folder = examples(&["counter.v"]);
    let chip = load(&folder, "counter.v", "stuck-at").insert_scan(&ScanOptions::default()).unwrap();
    chip.write(folder.path("ours.v")).unwrap();
    folder.ok("scan counter.v --lib cells.lib -o theirs.v");
    assert_eq!(folder.read("ours.v"), folder.read("theirs.v"));
    assert_eq!(folder.read("ours.toml"), folder.read("theirs.toml"));

    let tests = chip.generate(&GenerateOptions::default()).unwrap();
    chip.write_patterns(&tests.patterns, folder.path("ours.stil")).unwrap();
    assert_eq!(folder.json("grade ours.v ours.stil --lib cells.lib")["detected"], tests.coverage.detected);
    let detected = tests.coverage.classes.iter().filter(|(_, class)| class == "detected");
    for (fault, _) in detected.step_by(23) {
        folder.ok(&format!("sim ours.v ours.stil --lib cells.lib --inject {fault} -o fail.log"));
        let ours = chip.diagnose_log(&tests.patterns, folder.path("fail.log")).unwrap();
        assert_eq!(json(&ours.json), folder.json("diagnose ours.v ours.stil fail.log --lib cells.lib"), "{fault}");
    }
}

#[test]
fn each_injected_fault_is_ranked_first() {
    let design = load(&examples(&[]), "c17.bench", "stuck-at");
    let tests = design.generate(&GenerateOptions::default()).unwrap();
    for fault in design.faults().unwrap() {
        let observed = design.simulate(&tests.patterns, &[&fault]).unwrap();
        let candidates = design.diagnose(&tests.patterns, &observed).unwrap().candidates;
        assert!(candidates.iter().any(|one| one.rank == 1 && one.faults.contains(&fault)), "{fault}: {candidates:?}");
    }
    assert!(design.diagnose(&tests.patterns, &tests.responses).unwrap().candidates.is_empty());
}

#[test]
fn an_interrupted_search_says_so() {
    let options = GenerateOptions::default();
    options.interrupt.request();
    let tests = load(&examples(&["alu.bench"]), "alu.bench", "stuck-at").generate(&options).unwrap();
    assert!(tests.coverage.aborted > 0);
    assert_eq!(json(&tests.coverage.json)["interrupted"], true);
}

#[test]
fn bad_input_is_an_error_and_doubtful_input_a_warning() {
    let folder = examples(&["counter.v"]);
    folder.write("bad.bench", "INPUT(a)\nOUTPUT(y)\ny = FROB(a)\n");
    let error = Design::load(folder.path("bad.bench"), &LoadOptions::default()).unwrap_err();
    assert_eq!((error.file(), error.line()), (Some(folder.path("bad.bench").as_path()), Some(3)));
    let mut options = LoadOptions::default();
    options.model = Some("stuck".into());
    assert_eq!(Design::load(folder.path("c17.bench"), &options).unwrap_err().code(), "unknown-model");

    let design = load(&folder, "c17.bench", "stuck-at");
    assert_eq!(Patterns::new(5).push(&[None]).unwrap_err().code(), "wrong-width");
    assert_eq!(design.simulate(&Patterns::new(4), &[]).unwrap_err().code(), "wrong-width");
    assert_eq!(design.diagnose(&Patterns::new(5), &Patterns::new(3)).unwrap_err().code(), "wrong-width");
    assert!(design.simulate(&Patterns::new(5), &["nope/0"]).is_err());
    assert_eq!(design.grade(&Patterns::new(5), &GradeOptions::default()).unwrap().detected, 0);
    assert_eq!(design.write(folder.path("c17.bench")).unwrap_err().code(), "unknown-output");
    assert!(design.warnings().is_empty());

    folder.ok("scan counter.v --lib cells.lib -o chip.v");
    std::fs::remove_file(folder.path("chip.toml")).unwrap();
    let design = load(&folder, "chip.v", "stuck-at");
    assert_eq!(design.warnings().iter().map(|warning| warning.code()).collect::<Vec<_>>(), ["no-setup"]);
}

#[test]
fn flags_reach_the_model_and_a_file_that_disagrees_is_warned_of() {
    let folder = examples(&["counter.v"]);
    folder.ok("scan counter.v --lib cells.lib -o chip.v");
    folder.ok("atpg chip.v --lib cells.lib --model transition --launch shift --clock-period 2 -o theirs.stil");
    let with_flags = |flags: &str| {
        let mut options = LoadOptions::default();
        options.libraries.push(folder.path("cells.lib"));
        (options.model, options.flags) = (Some("transition".into()), flags.split(' ').map(String::from).collect());
        Design::load(folder.path("chip.v"), &options)
    };
    let codes = |design: &Design| Vec::from_iter(design.warnings().iter().map(|warning| warning.code().to_owned()));
    for (flags, warnings) in [("--launch=shift --clock-period 2", &[][..]), ("--launch=shift", &["other-clock-period"])]
    {
        let design = with_flags(flags).unwrap();
        let patterns = design.read_patterns(folder.path("theirs.stil")).unwrap();
        design.write_patterns(&patterns, folder.path("ours.stil")).unwrap();
        assert_eq!(codes(&design), warnings);
        assert_eq!(folder.read("ours.stil") == folder.read("theirs.stil"), warnings.is_empty());
        assert!(design.inputs().contains(&"enable@2".into()));
        assert_eq!(BTreeSet::from_iter(design.inputs()).len(), patterns.width());
    }
    for wrong in ["--lib=x", "--model=bridge", "--help"] {
        assert_eq!(with_flags(wrong).unwrap_err().code(), "bad-option", "{wrong}");
    }

    folder.write("wrong.test", "1: 00000 11\n");
    let design = load(&folder, "c17.bench", "stuck-at");
    design.read_patterns(folder.path("wrong.test")).unwrap();
    assert_eq!(codes(&design), ["wrong-responses"]);
}
