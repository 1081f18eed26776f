//! The readers against public files and independent tools.

use std::path::{Path, PathBuf};
use std::process::Command;

use faultsmith_netlist::*;

fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus").join(name)
}

fn files(folder: &str, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(corpus(folder)).unwrap().map(|entry| entry.unwrap().path());
    let found: Vec<_> = paths.filter(|path| extensions.contains(&extension(path).as_str())).collect();
    assert!(!found.is_empty(), "{folder}");
    found
}

fn run(directory: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(directory).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A bus keeper has only an inout pin, and so no truth table.
fn has_output(cell: &Cell) -> bool {
    cell.pins.iter().any(|pin| pin.direction == Direction::Output)
}

fn as_bench(path: &Path, library: &Library) -> String {
    let netlist = read_netlist(path, library.clone(), &ReadOptions::default()).unwrap();
    write_bench(&Flat::new(netlist).unwrap()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn every_netlist_survives_a_round_trip() {
    let library = read_libraries(&files("cells/sky130_fd_sc_hd", &["lib"])).unwrap();
    for folder in ["iscas85", "iscas89", "itc99", "blif", "aiger", "designs/picorv32"] {
        for path in files(folder, &["bench", "blif", "aig", "json"]) {
            let text = as_bench(&path, &library);
            let again = write_bench(&Flat::new(parse_bench(&text, &path).unwrap()).unwrap()).unwrap();
            assert!(text == again, "{}", path.display());
        }
    }
}

#[test]
#[ignore = "needs ../shared and ABC"]
fn abc_proves_written_bench_equivalent() {
    let directory = tempfile::tempdir().unwrap();
    for source in ["iscas85/c432.bench", "blif/alu2.blif", "blif/sbc.blif", "aiger/mem_ctrl.aig"].map(corpus) {
        std::fs::write(directory.path().join("a.bench"), as_bench(&source, &Library::default())).unwrap();
        let report = run(directory.path(), "berkeley-abc", &["-c", &format!("cec -n {} a.bench", source.display())]);
        assert!(report.contains("Networks are equivalent"), "{report}");
    }
}

#[test]
#[ignore = "needs ../shared and Icarus Verilog"]
fn combinational_cells_match_the_foundry_models() {
    let directory = tempfile::tempdir().unwrap();
    let mut differing = std::collections::BTreeSet::new();
    for (folder, models) in [
        ("sky130_fd_sc_hd", &["primitives.v", "sky130_fd_sc_hd.v.gz"][..]),
        ("sg13g2", &["sg13g2_udp.v", "sg13g2_stdcell_notiming.v"]),
        ("nangate45", &["NangateOpenCellLibrary.v"]),
        ("osu035", &["osu035_stdcells.v"]),
        ("gsclib", &["GSCLib_3.0.v"]),
    ] {
        let library = read_libraries(&files(&format!("cells/{folder}"), &["lib"])).unwrap();
        let mut text: String =
            models.iter().map(|name| read_text(&corpus(&format!("cells/{folder}/{name}"))).unwrap() + "\n").collect();
        text += "`default_nettype wire\nmodule tb; reg [7:0] i;\n";
        let (mut steps, mut expected) = (String::new(), vec![]);
        for (_, cell) in library.cells().filter(|(_, cell)| !cell.is_sequential() && has_output(cell)) {
            let name = &cell.name;
            let inputs: Vec<_> = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].reads()).collect();
            let outputs = || cell.pins.iter().filter(|pin| pin.direction == Direction::Output);
            for (bit, &pin) in inputs.iter().enumerate() {
                // Weakly, so that a pad can override it.
                text += &format!("wire (weak0, weak1) {name}_{} = i[{bit}];\n", cell.pins[pin].name);
            }
            let signals = cell.pins.iter().filter(|pin| !pin.is_supply());
            let pins: Vec<_> = signals.map(|pin| format!(".{0}({name}_{0})", pin.name)).collect();
            text += &format!("{name} u_{name} ({});\n", pins.join(", "));
            for (row, pin) in (0..1 << inputs.len()).flat_map(|row| outputs().map(move |pin| (row, pin))) {
                let applied =
                    |leaf: &Expr| inputs.iter().position(|&p| *leaf == Expr::Pin(p as u32)).map(|b| row >> b & 1 == 1);
                let leaf = |leaf: &Expr| match *leaf {
                    Expr::Pin(p)
                        if cell.pins[p as usize].three_state.as_ref().and_then(|it| it.evaluate(&applied))
                            == Some(false) =>
                    {
                        cell.pins[p as usize].function.as_ref()?.evaluate(&applied)
                    }
                    _ => applied(leaf),
                };
                let value = |function: &Option<Expr>| function.as_ref().and_then(|it| it.evaluate(&leaf));
                let level = value(&pin.function).map_or("x", |high| if high { "1" } else { "0" });
                expected.push((name, if value(&pin.three_state) == Some(true) { "z" } else { level }));
                steps += &format!("i = {row}; #100 $display(\"%b\", {name}_{});\n", pin.name);
            }
        }
        std::fs::write(directory.path().join("tb.v"), format!("{text}initial begin\n{steps}end endmodule\n")).unwrap();
        run(directory.path(), "iverilog", &["-DFUNCTIONAL", "-DUNIT_DELAY=#1", "-DTETRAMAX", "-stb", "-otb", "tb.v"]);
        let printed = run(directory.path(), "vvp", &["tb"]);
        assert!(expected.len() > 100 && printed.lines().count() == expected.len(), "{folder}");
        let wrong = expected.iter().zip(printed.lines()).filter(|((_, ours), theirs)| ours != theirs);
        differing.extend(wrong.map(|((name, ours), theirs)| format!("{name}: {ours}, not {theirs}")));
    }
    assert!(differing.is_empty(), "{differing:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn yosys_json_and_verilog_give_the_same_ports_and_flip_flops() {
    let library = read_libraries(&files("cells/sky130_fd_sc_hd", &["lib"])).unwrap();
    let [json, verilog] = ["json", "v"].map(|kind| {
        let path = &files("designs/picorv32", &[kind])[0];
        let flat = Flat::new(read_netlist(path, library.clone(), &ReadOptions::default()).unwrap()).unwrap();
        let flip_flops = flat.instance_ids().filter(|&id| flat.cell(id).is_sequential());
        let flip_flops: Vec<_> = flip_flops.map(|id| flat.net_name(*flat.pins_of(id).last().unwrap())).collect();
        (flat.ports.iter().map(|port| (port.name.clone(), port.direction)).collect::<Vec<_>>(), flip_flops)
    });
    assert_eq!(json.0, verilog.0);
    assert!(json.1.len() > 1000 && json.1.len() == verilog.1.len());
    // By output net. When it writes Verilog, Yosys renames whatever starts with `$`, as all these instances do.
    let named: Vec<_> = json.1.iter().zip(&verilog.1).filter(|(name, _)| !name.starts_with('$')).collect();
    assert!(named.len() > 1000);
    assert_eq!(named.iter().find(|(a, b)| a != b), None);
}

#[test]
#[ignore = "needs ../shared, Yosys and ABC"]
fn tables_and_latches_written_as_verilog_keep_their_logic() {
    let directory = tempfile::tempdir().unwrap();
    let here = directory.path();
    std::fs::write(here.join("l.aag"), "aag 4 2 1 1 1\n2\n4\n6 9\n9\n8 6 5\n").unwrap();
    let latches = ".model l\n.inputs a c\n.outputs y\n.latch a p re c 0\n.latch p q fe c 0\n.latch q r ah c 0\n.latch r y al c 0\n.end\n";
    std::fs::write(here.join("l.blif"), latches).unwrap();
    for source in [corpus("blif/alu2.blif"), corpus("blif/sbc.blif"), here.join("l.aag"), here.join("l.blif")] {
        let read =
            |path: &Path| Flat::new(read_netlist(path, Library::default(), &ReadOptions::default()).unwrap()).unwrap();
        let first = read(&source);
        write_verilog(&first.netlist, &mut std::fs::File::create(here.join("a.v")).unwrap()).unwrap();
        run(here, "yosys", &["-qp", "read_verilog a.v; hierarchy -check -auto-top; proc; check -assert"]);
        let second = read(&here.join("a.v"));
        let Ok(bench) = write_bench(&first) else {
            let storage = |flat: &Flat| flat.instance_ids().map(|id| flat.cell(id).storage.clone()).collect::<Vec<_>>();
            assert_eq!(storage(&first), storage(&second));
            continue;
        };
        let gained_clock = if second.ports.len() > first.ports.len() { "INPUT(clock)\n" } else { "" };
        std::fs::write(here.join("a.bench"), bench + gained_clock).unwrap();
        std::fs::write(here.join("b.bench"), write_bench(&second).unwrap()).unwrap();
        let report = run(here, "berkeley-abc", &["-c", "cec -n a.bench b.bench"]);
        assert!(report.contains("Networks are equivalent"), "{source:?}: {report}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn the_suggested_yosys_command_makes_a_netlist() {
    let directory = tempfile::tempdir().unwrap();
    let design = "module add #(parameter W = 1) (input [W-1:0] a, output [W-1:0] y); assign y = a + 1; endmodule
        module t(input c, r, output reg [3:0] q = 0); wire [3:0] n; wire m; add #(4) u(q, n);
        always @(posedge c) if (r) q <= 0; else q <= {n[3:1], m}; inv v(.A(n[0]), .Y(m)); endmodule";
    let liberty = directory.path().join("my cells.lib");
    let cell = r#"cell (inv) { pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }"#;
    std::fs::write(&liberty, format!("library (l) {{ {cell} }}")).unwrap();
    let library = read_libraries(&[liberty]).unwrap();
    let read = |name| read_netlist(&directory.path().join(name), library.clone(), &ReadOptions::default());
    for (name, text) in
        [("it's.v", design.to_owned()), ("t.sv", design.replace("always", "always_ff")), ("t.vg", design.to_owned())]
    {
        std::fs::write(directory.path().join(name), text).unwrap();
        let error = read(name).unwrap_err();
        run(directory.path(), "sh", &["-c", error.remedy.split_once("make a netlist: ").unwrap().1]);
        let flat = Flat::new(read("netlist.v").unwrap()).unwrap();
        assert_eq!(flat.instance_ids().filter(|&id| flat.cell(id).is_sequential()).count(), 4);
    }
}
