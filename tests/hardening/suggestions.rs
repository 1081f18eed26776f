//! Wherever a name is typed, a slip gets the right name back.

use crate::stocked;

#[test]
fn on_the_command_line() {
    let folder = stocked();
    for (arguments, meant) in [
        ("info counter.v --top conter", "counter"),
        ("info counter.v --black-box MUX3", "MUX2"),
        ("sim counter.v counter.test --inject enabel/0", "enable"),
        ("sim counter.v counter.test --inject low.b0.add/CO/1", "low/b0/add/CO"),
        ("sim counter.v two.test --model transition --inject enabel/rise", "enable"),
        ("locate counter.v two.test --model transition --inject enabel/rise", "enable/rise"),
        ("scan counter.v --exclude hihg", "high"),
        ("scan counter.v --exclude lwo/*", "low/*"),
        ("scan counter.v --scan-in date[3]", "data[3]"),
        ("grade counter.v counter.vcd --scope dut", "counter_tb.dut"),
    ] {
        let stderr = folder.run(&format!("{arguments} --lib cells.lib")).stderr;
        assert!(stderr.contains(&format!("did you mean `{meant}`?")), "{arguments}: {stderr}");
    }
    folder.refuses("fsm uio lock.kiss2 --state idel", &["did you mean `idle`?"]);
}

#[test]
fn in_files() {
    let folder = stocked();
    let (grade, check) = ("grade chip.v chip.stil --lib cells.lib", "check chip.v --lib cells.lib --setup limits.toml");
    for (file, meant, typed, arguments) in [
        ("limits.toml", "carry", "cary", check),
        ("limits.toml", "low/*", "lo/*", check),
        ("limits.toml", "rst_n", "rstn", check),
        ("chip.stil", "load_unload", "load_unlaod", grade),
        ("counter.test", "enable", "enabel", "grade counter.v counter.test --lib cells.lib"),
        ("logic.log", "low/b2/state", "b2/state", "diagnose chip.v chip.stil logic.log --lib cells.lib"),
        ("chain.log", "scan_out_0", "scanout_0", "diagnose chip.v chip.stil chain.log --lib cells.lib"),
        ("bridges.txt", "cin", "cinn", "faults alu.bench --model bridge --faults bridges.txt"),
        ("alu.spef", "cin", "cinn", "faults alu.bench --model bridge --spef alu.spef"),
        (
            "paths.rpt",
            "high/b3/add/S",
            "high/b3/ad/S",
            "faults counter.v --lib cells.lib --model path-delay --sta-report paths.rpt",
        ),
        ("mux_latch_delays.toml", "pass", "pas", "sim mux_latch.bench mux_latch.test --timed mux_latch_delays.toml"),
        ("board.toml", "U1", "U11", "board board.toml"),
        ("pads.v", "all", "alll", "info pads.v --lib cells.lib"),
        ("pads.v", "AND2", "ADN2", "info pads.v --lib cells.lib"),
        ("pads.v", "EN", "ENN", "info pads.v --lib cells.lib"),
    ] {
        let sound = folder.read(file);
        let (before, after) = sound.rsplit_once(meant).expect(meant);
        folder.write(file, [before, typed, after].concat());
        folder.refuses(arguments, &[&format!("did you mean `{meant}`?")]);
        folder.write(file, sound);
    }
}
