//! `improve --test-points`

use crate::common::Folder;
use crate::common::icarus::copy_in;
use crate::common::yosys::is_unchanged;
use crate::logic::lock;

#[test]
fn grading_the_written_design_confirms_the_gain() {
    let wide: String = (0..24).map(|bit| format!("INPUT(i{bit})\ne{} = AND(e{bit}, i{bit})\n", bit + 1)).collect();
    let folder = Folder::with(&[("lock.bench", &lock(20)), ("wide.bench", &format!("INPUT(e0)\nOUTPUT(e24)\n{wide}"))]);
    for name in ["lock", "wide"] {
        let json =
            folder.json(&format!("improve {name}.bench --test-points 8 --patterns 512 --min-coverage 95 -o out.bench"));
        assert!(json["test_points"].as_array().unwrap().iter().any(|point| point["kind"] == "control-1"));
        assert_eq!(json["test_mode"], "test_mode");
        let graded =
            |file: &str| folder.json(&format!("grade {file} --random 512"))["fault_coverage"].as_f64().unwrap();
        assert!(graded(&format!("{name}.bench")) < 75.0 && graded("out.bench") > 90.0, "{name}");
    }
}

#[test]
fn the_budget_holds_and_an_easy_design_gets_no_point() {
    let folder = Folder::with(&[("lock.bench", &lock(40)), ("c17.bench", crate::common::C17)]);
    let json = folder.exits(1, "improve lock.bench --test-points 1 --patterns 64 --min-coverage 99 --json").json();
    assert_eq!(json["test_points"].as_array().unwrap().len(), 1);
    assert_eq!(folder.json("improve c17.bench --test-points 5")["added_cells"], 0);
}

#[test]
#[ignore = "needs yosys"]
fn with_test_mode_off_the_design_is_unchanged() {
    let folder = Folder::with(&[]);
    copy_in(&folder, "examples/counter.v");
    let json = folder.json("improve counter.v --lib cells.lib --test-points 4 --patterns 16 -o out.v");
    assert_eq!(json["test_mode"], "test_mode");
    assert!(is_unchanged(&folder, ["counter.v", "out.v"], "counter", "test_mode", "w:test_mode"));
}
