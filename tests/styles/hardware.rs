//! Each style in Icarus Verilog: the test passes, fails with the faults that it claims, and the design still works.

use std::fmt::Write;
use std::process::Command;

use faultsmith_sim::{Design, PinFault};

use crate::common::Folder;
use crate::common::icarus::{
    Cells, EXAMPLE, SKY130_POWERED, copy_in, detected_faults, in_repository, output_of, sample,
};
use crate::designs::{COUNTER, HAZARDS, INLINE, S27, TWO_PHASE, flip_flops, latches, scanned};
use crate::{LEVEL_SENSITIVE, STYLES};

/// For netlists that define their own cells.
const NO_CELLS: Cells = Cells { liberty: &[], models: &[], defines: &[] };

/// Scales the number of random designs and of forced faults.
fn campaign() -> usize {
    std::env::var("FAULTSMITH_STYLE_CAMPAIGN").map_or(1, |text| text.parse().unwrap())
}

fn check_test(cells: &Cells, folder: &Folder, count: usize, what: &str) {
    let libraries = cells.flags(folder);
    folder.ok(&format!("atpg chip.v {libraries} --effort fast -o faults.csv --testbench testbench.v"));
    let design = cells.design(folder, "chip.v");
    let faults = sample(&design, detected_faults(folder, "faults.csv", &design), count * campaign(), 1);
    assert!(faults.len() >= count, "{what}");
    assert_eq!(cells.escapes(folder, "testbench.v", &design, &faults), [""; 0], "{what}");
}

/// The outputs after each event of one random run. Ports that the original lacks are 0.
fn run_in_use(cells: &Cells, folder: &Folder, netlist: &str, original: &Design) -> String {
    let design = cells.design(folder, netlist);
    let (top, is_own) = (design.netlist.top(), |name: &str| original.ports.iter().any(|port| port.name == name));
    let (mut declarations, mut data, mut pulses, mut outputs) = (String::new(), String::new(), String::new(), vec![]);
    let mut resets = String::new();
    for (index, port) in design.ports.iter().enumerate() {
        let (name, net) = (port.name.as_str(), format!("p{index}"));
        if design.is_measured_port(index) {
            writeln!(declarations, "wire {net};").unwrap();
            outputs.extend(is_own(name).then_some(net));
            continue;
        }
        writeln!(declarations, "reg {net} = 0;").unwrap();
        match name {
            _ if !is_own(name) => Ok(()),
            "rst_n" => write!(resets, "{net} = $random(seed) % 16 != 0; show; {net} = 1; show;"),
            "set" => write!(resets, "{net} = $random(seed) % 16 == 0; show; {net} = 0; show;"),
            "clk" | "clk2" | "clock" | "phi1" | "phi2" => {
                write!(pulses, "{net} = 1; show; data; {net} = 0; show; data;")
            }
            _ => write!(data, "{net} = $random(seed);"),
        }
        .unwrap();
    }
    let mut bits = (0..).map(|index| format!("p{index}"));
    let connect = |port: &faultsmith_netlist::Port| {
        format!("{{{}}}", bits.by_ref().take(top.wire(port.wire).width()).collect::<Vec<_>>().join(", "))
    };
    let (connections, outputs) = (top.ports.iter().map(connect).collect::<Vec<_>>().join(", "), outputs.join(", "));
    let bench = format!(
        "module in_use;\n{declarations} integer seed = 1; {} dut ({connections});
        task show; #10 $display(\"%b\", {{{outputs}}}); endtask
        task data; begin {data} show; {resets} end endtask
        initial begin #10; data; repeat (150) begin {pulses} end end\nendmodule\n",
        top.name
    );
    folder.write("in_use.v", bench);
    cells.compile(folder, &["in_use.v", netlist]);
    output_of(Command::new("vvp").args(["-n", &format!("{netlist}.vvp")]).current_dir(folder.path("")))
}

fn check_function(cells: &Cells, folder: &Folder, what: &str) {
    let original = cells.design(folder, "in.v");
    let [before, after] = ["in.v", "chip.v"].map(|netlist| run_in_use(cells, folder, netlist, &original));
    // Time 0 gives some flip-flops an edge, so the first cycles depend on the simulator's order of events.
    let [before, after] = [&before, &after].map(|text| text.lines().skip(200).collect::<Vec<_>>());
    assert!(before.len() > 300 && before.windows(2).filter(|pair| pair[0] != pair[1]).count() > 20, "{what}");
    assert!(before.iter().filter(|line| line.contains('x')).count() < before.len() / 2, "{what}");
    let agree =
        |(a, b): (&&str, &&str)| a.len() == b.len() && a.chars().zip(b.chars()).all(|(a, b)| a == b || a == 'x');
    assert_eq!((before.len(), before.iter().zip(&after).position(|pair| !agree(pair))), (after.len(), None), "{what}");
}

/// The example cells with a delay in each latch, since a fault can make a loop of them oscillate.
fn with_slow_latches(folder: &Folder) -> Cells {
    folder.write("slow.v", include_str!("../../examples/cells.v").replace("if (G) Q <= D", "if (G) Q <= #100 D"));
    let path: &'static str = folder.path("slow.v").display().to_string().leak();
    Cells { models: vec![path].leak(), ..EXAMPLE }
}

fn check_mapped(verilog: &str, styles: &[&str], flags: &str, count: usize) {
    for style in styles {
        let (folder, what) = (scanned(verilog, &format!("--style {style} {flags}")), format!("{style}\n{verilog}"));
        folder.ok("check chip.v --lib cells.lib");
        check_test(&with_slow_latches(&folder), &folder, count, &what);
        check_function(&EXAMPLE, &folder, &what);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn designs_without_a_library() {
    for (style, name) in STYLES.into_iter().flat_map(|style| [(style, "s27.bench"), (style, "inline.v")]) {
        let folder = Folder::with(&[("s27.bench", S27), ("inline.v", INLINE)]);
        folder.ok(&format!("convert {name} -o in.v"));
        folder.ok(&format!("scan {name} --style {style} -o chip.v"));
        check_test(&NO_CELLS, &folder, 30, &format!("{style} {name}"));
        check_function(&NO_CELLS, &folder, &format!("{style} {name}"));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn mapped_designs() {
    check_mapped(COUNTER, &STYLES, "--chains 2", 30);
    check_mapped(TWO_PHASE, &LEVEL_SENSITIVE, "", 30);
}

#[test]
#[ignore = "needs iverilog"]
fn random_designs() {
    for seed in 0..2 * campaign() as u64 {
        let flags = format!("--chains {}", 1 + seed % 2);
        check_mapped(&flip_flops(seed), &STYLES, &flags, 16);
        check_mapped(&latches(seed), &LEVEL_SENSITIVE, &flags, 16);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn a_design_with_every_hazard() {
    for style in STYLES {
        let folder = scanned(HAZARDS, &format!("--style {style} --chains 12"));
        check_test(&with_slow_latches(&folder), &folder, 6, style);
    }
}

#[test]
#[ignore = "needs iverilog and ../shared"]
fn a_design_of_a_foundrys_cells() {
    for style in ["l2-star", "random-access"] {
        let folder = Folder::with(&[]);
        let netlist = copy_in(&folder, "../shared/corpus/designs/tinytapeout/tt_um_urish_simon.v.gz");
        let libraries = SKY130_POWERED.flags(&folder);
        folder.ok(&format!("scan {netlist} {libraries} --style {style} --chains 24 -o chip.v"));
        folder.ok(&format!("atpg chip.v {libraries} --effort fast --testbench testbench.v --testbench-patterns 20"));
        SKY130_POWERED.compile(&folder, &["testbench.v", "chip.v"]).passes();
    }
}

#[test]
#[ignore = "needs iverilog"]
fn diagnose_finds_a_fault_in_the_logic_and_one_on_the_scan_path() {
    for style in STYLES {
        let folder =
            scanned(TWO_PHASE.replace("LATCH ", "DFF ").replace(".G(", ".CK(").as_str(), &format!("--style {style}"));
        folder.ok("atpg chip.v --lib cells.lib -o patterns.stil --testbench testbench.v");
        let design = EXAMPLE.design(&folder, "chip.v");
        let faults = ["step1/Y/1", "next1/Q/0"].map(|name| PinFault::parse(&design, name).unwrap());
        let simulation = EXAMPLE.with_faults(&folder, "testbench.v", &design, &faults);
        for (index, net) in ["x1", "a1"].into_iter().enumerate() {
            assert!(simulation.verdict(&format!("+fault={index}")).starts_with("FAIL"));
            assert_eq!(folder.read("fail.log").starts_with("0 "), index == 1);
            let found = folder.json("diagnose chip.v patterns.stil fail.log --lib cells.lib");
            let mut best = found["candidates"].as_array().unwrap().iter().filter(|candidate| candidate["rank"] == 1);
            assert!(best.any(|it| it["nets"].as_array().unwrap().contains(&net.into())), "{style} {net}: {found:#}");
        }
    }
}

#[test]
#[ignore = "needs kyupy and semi-ate-stil"]
fn other_parsers_read_the_stil() {
    for style in STYLES {
        let folder = scanned(COUNTER, &format!("--style {style} --chains 2"));
        let summary = folder.json("atpg chip.v --lib cells.lib --effort fast -o patterns.stil");
        let mut python = Command::new("python3");
        let text = output_of(python.arg(in_repository("tests/tools/read_stil.py")).arg(folder.path("patterns.stil")));
        // kyupy reads only files with chains.
        if style != "random-access" {
            let read: serde_json::Value = serde_json::from_str(&text).unwrap();
            assert_eq!(summary["patterns"], read["patterns"].as_array().unwrap().len());
        }
    }
}
