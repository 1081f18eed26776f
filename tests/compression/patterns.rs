//! With no outside tool.

use crate::common::{C17, Folder};
use crate::{ALL_FILES, atpg, design, number, scanned};

const GRADE: &str = "grade scanned.v patterns.stil --lib cells.lib";

#[test]
fn compressed_patterns_come_first_and_every_cycle_is_counted() {
    let folder = scanned(false);
    let summary = atpg(&folder, ALL_FILES);
    let [compressed, bypassed, load, segment] =
        ["compressed_patterns", "bypass_patterns", "load_cycles", "longest_segment"]
            .map(|key| number(&summary, &format!("/compression/{key}")));
    assert!(compressed > 0 && bypassed > 0, "{summary}");
    let (rows, chain) = (folder.csv("cycles.csv"), number(&summary, "/longest_chain"));
    assert_eq!(rows.len(), number(&summary, "/tester_cycles"));
    let mut wanted = vec![];
    for (patterns, mode, load, unload) in [(compressed, "1", load, segment), (bypassed, "0", chain, chain)] {
        wanted.extend([vec![("load", mode); load], vec![("capture", "0")]].concat().repeat(patterns));
        wanted.extend(vec![("unload", mode); unload]);
    }
    let found = rows.iter().map(|row| (&*row["operation"], &*row["scan_compress"]));
    assert_eq!(found.skip_while(|row| row.0 == "chain_test").collect::<Vec<_>>(), wanted);
    let specified = number(&summary, "/compression/specified_bits");
    assert!((compressed..compressed * number(&summary, "/scan_cells")).contains(&specified));
}

#[test]
fn compression_loses_no_fault_and_tests_its_own_hardware() {
    for unknowns in [false, true] {
        let folder = scanned(unknowns);
        assert_eq!(number(&atpg(&folder, "-o faults.csv"), "/aborted"), 0);
        atpg(&folder, "--bypass -o bypass.csv");
        let [classes, bypassed] = ["faults.csv", "bypass.csv"].map(|file| folder.column(file, "fault", "class"));
        let is_added = |fault: &str| fault.starts_with("compress_");
        assert!(bypassed.iter().any(|(fault, class)| is_added(fault) && class != "detected"));
        let missed = classes
            .iter()
            .filter(|&(fault, class)| class != "detected" && (is_added(fault) || bypassed[fault] == "detected"));
        assert_eq!(missed.collect::<Vec<_>>(), []);
    }
}

#[test]
fn masks_keep_the_cells_beside_unknown_ones_in_sight() {
    let folder = scanned(true);
    let setup = format!("masks = ['q3*']\n{}", folder.read("scanned.toml"));
    folder.write("scanned.toml", setup);
    let compressed = number(&atpg(&folder, "-o faults.csv"), "/compression/compressed_patterns");
    let firsts = folder.column("faults.csv", "fault", "first_pattern");
    for cell in (0..120).filter(|cell| cell % 15 != 0 && !cell.to_string().starts_with('3')) {
        let first: usize = firsts[&format!("x{cell}/Y/0")].parse().unwrap();
        assert!(first <= compressed, "q{cell} shows only in bypass mode");
    }
}

#[test]
fn grading_the_stil_gives_what_generation_claimed() {
    for (unknowns, model) in [(false, "stuck-at"), (true, "stuck-at"), (true, "transition")] {
        let folder = scanned(unknowns);
        let made = atpg(&folder, &format!("--model {model} -o patterns.stil"));
        let graded = folder.json(&format!("{GRADE} --model {model}"));
        assert!(number(&made, "/compression/compressed_patterns") > 0);
        for key in ["/faults", "/detected", "/uncollapsed/detected", "/compression/compressed_patterns", "/patterns"] {
            assert_eq!(number(&graded, key), number(&made, key), "{model}: {key}");
        }
        assert_eq!(number(&graded, "/wrong_responses"), 0);
    }
}

#[test]
fn an_edited_response_is_wrong_or_is_not_compared() {
    let folder = scanned(false);
    let made = atpg(&folder, "-o patterns.stil");
    let stil = folder.read("patterns.stil");
    for call in ["Call \"compressed_chain_test\"", "\"pattern 2\": Call \"compressed_load_unload\""] {
        let start = stil.find(call).unwrap();
        let at = start + stil[start..].find('H').unwrap();
        folder.write("patterns.stil", format!("{}L{}", &stil[..at], &stil[at + 1..]));
        assert_eq!(number(&folder.exits(1, &format!("{GRADE} --json")).json(), "/wrong_responses"), 1, "{call}");
    }
    let (start, end) = (stil.find("\"pattern 2\"").unwrap(), stil.find("\"pattern 9\"").unwrap());
    folder.write("patterns.stil", [&stil[..start], &stil[start..end].replace(['H', 'L'], "X"), &stil[end..]].concat());
    assert!(number(&folder.json(GRADE), "/uncollapsed/detected") < number(&made, "/uncollapsed/detected"));
    let topped_up = atpg(&folder, "--top-up patterns.stil -o more.stil");
    assert_eq!(number(&topped_up, "/uncollapsed/detected"), number(&made, "/uncollapsed/detected"));
    folder.ok("grade scanned.v more.stil --lib cells.lib");
}

#[test]
fn flow_compresses_and_adds_stuck_at_patterns() {
    let folder = Folder::with(&[("chip.v", &design(false))]);
    let summary =
        folder.json("flow chip.v --lib cells.lib --chains 2 --compress --model transition --add-stuck-at -o out");
    assert_eq!(number(&summary, "/scan/compression/segments"), 20);
    assert_eq!(summary["check"]["violations"], serde_json::json!([]));
    let graded = folder.json("grade out/netlist.v out/patterns.stil --lib cells.lib");
    assert_eq!(number(&graded, "/uncollapsed/detected"), number(&summary, "/stuck_at/uncollapsed/detected"));
    assert!(number(&graded, "/compression/compressed_patterns") > 0);
}

#[test]
fn diagnosis_takes_patterns_in_bypass_mode() {
    let folder = scanned(false);
    atpg(&folder, "--bypass -o bypass.stil");
    folder.run("sim scanned.v bypass.stil --lib cells.lib --inject g17/Y/0 -o fail.log");
    let found = folder.json("diagnose scanned.v bypass.stil fail.log --lib cells.lib");
    assert!(found["candidates"][0]["nets"].as_array().unwrap().contains(&"n_17".into()), "{found}");
    atpg(&folder, "-o patterns.stil");
    folder.refuses("diagnose scanned.v patterns.stil fail.log --lib cells.lib", &["patterns.stil", "atpg --bypass"]);
}

#[test]
fn a_setup_that_the_netlist_contradicts_is_refused() {
    let folder = scanned(false);
    let setup = folder.read("scanned.toml");
    for (from, to, cause) in [
        ("inputs = [", "inputs = [2, ", "does not get what"),
        ("mask = 1\n", "mask = 2\n", "`scan_out_0` does not get what"),
        ("output = 0", "output = 1", "does not get what"),
        ("output = 0", "output = 2", "no chain 2"),
        ("mask_enable = 0", "mask_enable = 9999", "no stage 9999"),
        ("length = 8", "length = 800", "does not fit"),
        ("port = \"scan_compress\"", "port = \"clk\"", "must be 0"),
    ] {
        assert!(setup.contains(from), "{from}");
        folder.write("scanned.toml", setup.replacen(from, to, 1));
        folder.refuses("atpg scanned.v --lib cells.lib", &["scanned.toml:", cause]);
    }
    folder.write("scanned.toml", setup.split("[compression]").next().unwrap());
    assert!(atpg(&folder, "--effort fast").get("compression").is_none());
}

#[test]
fn what_compression_cannot_do_is_refused() {
    let folder = scanned(false);
    for flags in ["--n-detect 2", "--max-patterns 3", "--diagnostic", "-o patterns.test", "--shard 1/2 -o a.part"] {
        folder.refuses(&format!("atpg scanned.v --lib cells.lib {flags}"), &["atpg --bypass"]);
    }
    folder.refuses("scan scanned.v --lib cells.lib -o again.v", &["has scan compression"]);
    folder.refuses("scan chip.v --lib cells.lib --compress --partial -o again.v", &["full scan"]);
    folder.write("c17.bench", C17);
    folder.refuses("scan c17.bench --compress -o again.v", &["no flip-flops"]);
    assert!(
        folder
            .ok("scan chip.v --lib cells.lib --chains 30 --compress -o again.v")
            .stderr
            .contains("a compressed load takes")
    );
}

#[test]
fn a_placer_may_reorder_cells_only_inside_segments() {
    let def = scanned(false).read("scanned.def");
    assert_eq!(def.matches("+ START compress_bypass").count(), 14, "{def}");
    assert_eq!((def.matches("+ STOP q").count(), def.matches("( IN ").count()), (14, 120 - 14));
}

#[test]
fn the_added_hardware_is_called_blocked_only_if_it_changes_no_shift() {
    let folder = crate::Folder::with(&[("counter.v", include_str!("../../examples/counter.v"))]);
    folder.ok("scan counter.v --lib cells.lib --compress -o scanned.v");
    folder.ok("atpg scanned.v --lib cells.lib -o faults.csv");
    let classes = folder.column("faults.csv", "fault", "class");
    let expanders: Vec<_> = classes.iter().filter(|(fault, _)| fault.starts_with("compress_expand")).collect();
    assert!(!expanders.is_empty() && expanders.iter().all(|(_, class)| *class != "blocked"), "{expanders:?}");
    assert_eq!(classes["scan_compress/0"], "detected");
    assert_eq!(folder.json("explain scanned.v --lib cells.lib --fault scan_compress/0")["result"], "detected");
}
