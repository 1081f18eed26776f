//! What a report holds, against the other outputs of the same run.

use std::collections::HashMap;

use base64::Engine;
use serde_json::Value;

use super::common::{C17, Folder};

fn folder() -> Folder {
    let (markup, counter) = (include_str!("../data/markup.v"), include_str!("../../examples/counter.v"));
    Folder::with(&[("c17.bench", C17), ("markup.v", markup), ("counter.v", counter)])
}

/// What the page's script reads.
fn data(folder: &Folder, name: &str) -> Value {
    let page = folder.read(name);
    let packed = page.split_once("application/gzip\">").unwrap().1.split_once('<').unwrap().0;
    let packed = base64::engine::general_purpose::STANDARD.decode(packed).unwrap();
    serde_json::from_reader(flate2::read::GzDecoder::new(&packed[..])).unwrap()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

/// Each fault's name, class and first pattern, as the CSV file spells them.
fn rows(data: &Value) -> Vec<[String; 3]> {
    let ([names, classes, firsts, ..], mut name) = (items(&data["explorer"]["columns"]), String::new()) else {
        panic!()
    };
    let row = |row: usize| {
        name.truncate(names["kept"][row].as_u64().unwrap() as usize);
        name += names["rest"][row].as_str().unwrap();
        let class = classes["labels"][classes["rows"][row].as_u64().unwrap() as usize].as_str().unwrap();
        [name.clone(), class.replace(' ', "_"), firsts["numbers"][row].to_string().replace("null", "")]
    };
    (0..items(&names["rest"]).len()).map(row).collect()
}

/// The value on each net of a figure.
fn values(data: &Value, figure: &Value) -> HashMap<String, String> {
    let drawing = data["drawings"][figure["drawing"].as_u64().unwrap() as usize].as_str().unwrap();
    let names = drawing.split("<g class=\"net blank\"><title>").skip(1).map(|net| net.split_once('<').unwrap().0);
    names.map(String::from).zip(figure["values"].as_str().unwrap().split(',').map(String::from)).collect()
}

#[test]
fn the_table_has_the_faults_of_the_csv_file() {
    let folder = folder();
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    for command in [
        "atpg markup.v",
        "atpg scanned.v --lib cells.lib",
        "atpg scanned.v --lib cells.lib --model transition",
        "atpg counter.v --lib cells.lib --scan none",
        "atpg c17.bench --model bridge",
        "atpg c17.bench --model path-delay",
        "atpg c17.bench --model stuck-open",
        "atpg c17.bench --model iddq",
        "grade c17.bench --random 2",
        "grade counter.v --lib cells.lib --scan none --random 20",
        "bist logic counter.v --lib cells.lib --patterns 8",
        "bist generator lfsr c17.bench",
    ] {
        folder.ok(&format!("{command} -o faults.csv --report report.html"));
        let row = |row: &HashMap<String, String>| ["fault", "class", "first_pattern"].map(|key| row[key].clone());
        let mut expected: Vec<_> = folder.csv("faults.csv").iter().map(row).collect();
        let mut found = rows(&data(&folder, "report.html"));
        expected.sort();
        found.sort();
        assert!(!found.is_empty());
        assert_eq!(found, expected, "{command}");
    }
}

#[test]
fn a_schematic_has_the_values_that_simulation_gives_without_and_with_the_fault() {
    let folder = folder();
    folder.ok("atpg c17.bench -o good.test --report report.html");
    let pattern = |file: &str, number: &str| -> Vec<char> {
        let text = folder.read(file);
        let line = text.lines().find_map(|line| line.trim().strip_prefix(&format!("{number}:")));
        line.unwrap().chars().filter(|bit| !bit.is_whitespace()).collect()
    };
    let data = data(&folder, "report.html");
    let (rows, mut compared) = (rows(&data), 0);
    for drawn in items(&data["explorer"]["figures"]) {
        let [row, figure] = [0, 1].map(|at| drawn[at].as_u64().unwrap() as usize);
        let ([fault, _, first], values) = (&rows[row], values(&data, &data["figures"][figure]));
        // A fault on a port itself is past the net.
        if fault.contains("OUTPUT") {
            continue;
        }
        folder.run(&format!("sim c17.bench good.test --inject {fault} -o faulty.test"));
        let (good, faulty) = (pattern("good.test", first), pattern("faulty.test", first));
        for (at, net) in ["1", "2", "3", "6", "7", "22", "23"].into_iter().enumerate() {
            let faulty = fault.strip_prefix(&format!("{net}/")).map_or(faulty[at], |stuck| stuck.parse().unwrap());
            let expected = if good[at] == faulty { faulty.to_string() } else { format!("{}/{faulty}", good[at]) };
            assert_eq!(values[net], expected, "{net} with {fault}");
        }
        compared += 1;
    }
    assert_eq!(compared, 46);
}

#[test]
fn under_scan_each_shown_pattern_excites_its_fault() {
    let folder = folder();
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    for model in ["stuck-at", "transition"] {
        folder.ok(&format!("atpg scanned.v --lib cells.lib --model {model} -o faults.csv --report report.html"));
        let (data, nets, mut compared) = (data(&folder, "report.html"), folder.column("faults.csv", "fault", "net"), 0);
        for figure in items(&data["figures"]) {
            let fault = figure["title"].as_str().unwrap();
            // A clock is at rest in the values shown.
            let Some((_, stuck)) = fault.split_once("/Y/").filter(|(gate, _)| *gate != "clock_buffer") else {
                continue;
            };
            if figure["caption"].as_str().unwrap().contains("First detected") {
                let expected = if ["0", "rise"].contains(&stuck) { "1/0" } else { "0/1" };
                assert_eq!(values(&data, figure)[&nets[fault]], expected, "{fault}");
                compared += 1;
            }
        }
        assert!(compared >= 10, "{model}: {compared}");
    }
}

#[test]
fn the_same_seed_gives_the_same_bytes() {
    let folder = folder();
    folder.ok("flow counter.v --lib cells.lib -o one --threads 1");
    folder.ok("flow counter.v --lib cells.lib -o two --threads 3 --scalar --report copy.html");
    assert!(folder.read("one/report.html") == folder.read("two/report.html"));
    assert!(folder.read("one/report.html") == folder.read("copy.html"));
}

#[test]
fn no_name_is_written_as_markup() {
    let folder = folder();
    folder.ok("atpg markup.v --report atpg.html");
    folder.ok("explain markup.v --fault b/0 --algorithm podem --report explain.html -o explain.svg");
    let drawings = ["atpg.html", "explain.html"].map(|page| data(&folder, page)["drawings"].to_string());
    for text in ["atpg.html", "explain.html", "explain.svg"].map(|file| folder.read(file)).iter().chain(&drawings) {
        assert!(text.contains("&lt;marquee&gt;"));
        assert!(["<marquee", "<blink", "<img"].iter().all(|name| !text.contains(name)));
    }
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_work() {
    let folder = folder();
    for command in ["atpg c17.bench", "grade c17.bench --random 1", "explain c17.bench --fault 1/0", "bist march"] {
        folder.refuses(&format!("{command} --report report.pdf"), &["report.pdf", ".html"]);
        folder.refuses(&format!("{command} --report absent/report.html"), &["does not exist"]);
    }
}
