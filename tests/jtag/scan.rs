//! Scan tests as SVF, and diagnosis from OpenOCD's log.

use faultsmith_sim::{PinFault, Place};
use serde_json::Value;

use crate::common::icarus::{Cells, EXAMPLE, SKY130, copy_in, detected_faults, sample};
use crate::common::{C17, Folder};
use crate::openocd::{self, assert_passed};
use crate::{NO_CELLS, examples};

const IDCODE: u32 = 0x1234_5679;
const PLAY: &str = "svf p.svf quiet ignore_error";

/// Scans a design, and makes its chip and its patterns. Returns the `--lib` flags.
fn prepare(folder: &Folder, cells: &Cells, design: &str) -> String {
    let lib = cells.flags(folder);
    folder.ok(&format!("scan {design} {lib} -o core.v"));
    folder.ok(&format!("jtag core.v {lib} --idcode {IDCODE:x} -o chip.v"));
    folder.ok(&format!("atpg core.v {lib} --effort fast -o p.stil -o p.svf -o faults.csv"));
    lib
}

/// Plays the test on a good chip and on `count` bad ones.
fn finds_faults(folder: &Folder, cells: &Cells, design: &str, count: usize) {
    let lib = prepare(folder, cells, design);
    let (core, chip) = (cells.design(folder, "core.v"), cells.design(folder, "chip.v"));
    // The pins and their buffers lie outside the boundary register.
    let is_inside = |fault: &PinFault| match core.place(fault.site) {
        Place::Pin(id, _) => core.cell(id).pins.iter().all(|pin| pin.three_state.is_none()),
        Place::Port(_) => false,
    };
    let faults = detected_faults(folder, "faults.csv", &core).into_iter().filter(is_inside).collect();
    let faults = sample(&core, faults, count, 1);
    let on_chip = |fault: &PinFault| PinFault { site: chip.find_site(&core.site_name(fault.site)).unwrap(), ..*fault };
    folder.write("adapter.v", openocd::socket(&chip));
    cells.with_faults(folder, "adapter.v", &chip, &faults.iter().map(on_chip).collect::<Vec<_>>());
    let play = |options: &str| openocd::run(folder, "injector.v.vvp", options, &[IDCODE], PLAY);
    let diagnose = || folder.json(&format!("diagnose core.v p.stil openocd.log {lib}"));
    for unknown in ["+x=0", "+x=1"] {
        let log = play(unknown);
        assert!(log.contains("tap/device found: 0x12345679"), "{log}");
        assert_passed(&log);
    }
    assert_eq!(diagnose()["verdict"], "passed");
    for (index, fault) in faults.iter().enumerate() {
        let (name, net) = (fault.name(&core), core.net_name(core.net(fault.site)));
        assert!(play(&format!("+fault={index}")).contains("tdo check error"), "{name}");
        let result = diagnose();
        // Chain diagnosis has no model of a dead clock or scan enable, so it need only list such a cell.
        let is_control = ["CK", "CLK", "CLK_N", "SE", "SCE"].iter().any(|pin| name.contains(&format!("/{pin}/")));
        let mut best = result["candidates"].as_array().unwrap().iter().filter(|it| is_control || it["rank"] == 1);
        let is_it = |it: &Value| {
            it["nets"].as_array().unwrap().contains(&net.as_str().into())
                || it["cell"].as_str().is_some_and(|cell| name.starts_with(&format!("{cell}/")))
        };
        assert!(best.any(is_it) && result["cut_off"] == false, "{name}: {result:#}");
    }
}

#[test]
#[ignore = "needs OpenOCD, Icarus Verilog and ../shared"]
fn openocd_tests_a_sky130_chip_and_diagnose_finds_its_fault() {
    let folder = examples();
    let design = copy_in(&folder, "../shared/corpus/designs/openroad/scan_architect_sky130.v");
    finds_faults(&folder, &SKY130, &format!("{design} --chains 2 --tie-open-resets"), 6);
}

#[test]
#[ignore = "needs OpenOCD and Icarus Verilog"]
fn diagnose_finds_faults_in_logic_and_in_chains() {
    finds_faults(&examples(), &EXAMPLE, "counter.v --chains 2", 12);
    finds_faults(&examples(), &EXAMPLE, "pads.v", 6);
}

#[test]
#[ignore = "needs OpenOCD and Icarus Verilog"]
fn svf_passes_with_awkward_clocks_and_pins() {
    let designs = ["hazards.v --chains 3", "pads.v", "counter.v --scan-in enable --scan-out carry"];
    for (design, cells) in designs.map(|design| (design, EXAMPLE)).into_iter().chain([("c17.bench", NO_CELLS)]) {
        let folder = examples();
        folder.write("c17.bench", C17);
        prepare(&folder, &cells, design);
        folder.write("adapter.v", openocd::socket(&cells.design(&folder, "chip.v")));
        folder.write("models.v", format!("`define NO_BLACK_BOX_STUBS\n{}", folder.read("hazards_ram.v")));
        cells.compile(&folder, &["adapter.v", "models.v", "chip.v"]);
        for unknown in ["+x=0", "+x=1"] {
            assert_passed(&openocd::run(&folder, "chip.v.vvp", unknown, &[IDCODE], PLAY));
        }
    }
}

#[test]
#[ignore = "needs OpenOCD and Icarus Verilog"]
fn a_log_says_whether_the_player_stopped_early() {
    let folder = examples();
    prepare(&folder, &EXAMPLE, "counter.v");
    let chip = EXAMPLE.design(&folder, "chip.v");
    folder.write("adapter.v", openocd::socket(&chip));
    let fault = PinFault { site: chip.find_site("compare/Y").unwrap(), value: true };
    EXAMPLE.with_faults(&folder, "adapter.v", &chip, &[fault]);
    for (commands, cut_off) in
        [("svf p.svf", true), ("svf p.svf; shutdown", true), ("svf p.svf ignore_error; shutdown", false)]
    {
        openocd::run(&folder, "injector.v.vvp", "+fault=0", &[IDCODE], commands);
        let result = folder.json("diagnose core.v p.stil openocd.log --lib cells.lib");
        assert!(result["cut_off"] == cut_off && result["verdict"] == "explained", "{commands}: {result:#}");
    }
}

#[test]
fn a_log_must_belong_to_the_test() {
    let folder = examples();
    prepare(&folder, &EXAMPLE, "counter.v");
    let svf = folder.read("p.svf");
    assert!(svf.lines().all(|line| line.len() <= 256));
    let line = svf.lines().position(|line| line.contains("MASK (F);")).unwrap() + 1;
    let mismatch = |line: usize, wanted: u8| {
        format!(
            "Error: tdo check error at line {line}\nError: READ = 0xf\nError: WANT = 0x{wanted}\nError: MASK = 0xf\n"
        )
    };
    for (log, code) in [
        (mismatch(line, 1), "dead-tap"),
        (mismatch(line, 1).replace('\n', "\r\n\r\n"), "dead-tap"),
        (mismatch(line, 2), "other-svf"),
        (mismatch(1, 1), "other-svf"),
        ("svf file programmed successfully for 3 commands with 0 errors\n".into(), "other-svf"),
        (mismatch(line, 1).replace("WANT", "?"), "bad-player-log"),
        ("Open On-Chip Debugger 0.12.0\nError: no device found\n".into(), "bad-player-log"),
    ] {
        folder.write("chip.log", log);
        folder.refuses("diagnose core.v p.stil chip.log --lib cells.lib", &["chip.log", code]);
    }
}
