//! Each input here would take many gigabytes if it were not refused.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::common::Folder;
use crate::{refused_in_a_gigabyte, stocked};

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(vec![], Compression::best());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// `head`, and then 4 GiB of `unit`.
fn bomb(head: &str, unit: &str) -> Vec<u8> {
    [gzip(head), gzip(&unit.repeat((1 << 20) / unit.len())).repeat(4096)].concat()
}

#[test]
fn a_gzip_bomb_as_each_kind_of_input() {
    let (folder, blanks) = (stocked(), bomb("", " "));
    folder.write("file", &blanks);
    folder.write("outer.v", "`include \"file\"\n");
    folder.write("outer.toml", "[[chip]]\nname = \"U1\"\nbsdl = \"file\"\n");
    for extension in ["v", "bench", "blif", "pla", "aig", "json", "test", "stil", "vcd", "fst", "toml"] {
        std::fs::hard_link(folder.path("file"), folder.path(&format!("file.{extension}"))).unwrap();
    }
    for command in [
        "info file.v",
        "info file.bench",
        "info file.blif",
        "info file.pla",
        "info file.aig",
        "info file.json",
        "info outer.v",
        "info counter.v --lib file",
        "flow file.v --lib cells.lib -o out",
        "check chip.v --lib cells.lib --setup file.toml",
        "grade nor.bench file.test",
        "grade chip.v file.stil --lib cells.lib",
        "grade counter.v file.vcd --lib cells.lib",
        "grade counter.v file.fst --lib cells.lib",
        "diagnose chip.v chip.stil file --lib cells.lib",
        "faults nor.bench --faults file",
        "faults nor.bench --model bridge --spef file",
        "faults nor.bench --model stuck-open --spice file",
        "faults nor.bench --model path-delay --sta-report file",
        "sim mux_latch.bench mux_latch.test --timed file.toml",
        "board file.toml",
        "board outer.toml",
        "board board.toml --log file",
        "fsm info file",
        "fsm checking detector.txt --observed file",
    ] {
        refused_in_a_gigabyte(&folder, command, "expands past the limit");
    }
}

#[test]
fn a_gzip_bomb_of_valid_text() {
    let folder = stocked();
    let waveform = folder.read("counter.vcd");
    for (name, head, unit, command) in [
        ("a.v", "module m(input a); ", "buf (y, a);\n", "info a.v"),
        ("a.test", "", "00\n", "grade nor.bench a.test"),
        ("a.vcd", &waveform, "1!\n", "grade counter.v a.vcd --lib cells.lib"),
        ("a.vcd", "", "$var wire 1 ! a $end\n", "grade counter.v a.vcd --lib cells.lib"),
        ("a.vcd", "$comment ", "a\n", "grade counter.v a.vcd --lib cells.lib"),
    ] {
        folder.write(name, bomb(head, unit));
        refused_in_a_gigabyte(&folder, command, "expands past the limit");
    }
}

#[test]
fn a_module_inside_itself() {
    let folder = Folder::with(&[
        ("a.v", "module m(input a, output y); m u(a, y); endmodule"),
        (
            "b.v",
            "module t(input a); m u(a); endmodule module m(input a); n u(a); endmodule module n(input a); m u(a); endmodule",
        ),
        ("a.blif", ".model m\n.inputs a\n.subckt m a=a\n.end\n"),
        ("a.json", r#"{"modules": {"m": {"ports": {}, "cells": {"u": {"type": "m", "connections": {}}}}}}"#),
    ]);
    for name in ["a.v", "b.v", "a.blif", "a.json"] {
        refused_in_a_gigabyte(&folder, &format!("info {name}"), "contains itself");
    }
}

#[test]
fn a_hierarchy_that_doubles_at_each_level() {
    let doubling = |levels: usize, name: &str| {
        let level = |at| format!("module m{}(input a); m{at} {name}0(a), {name}1(a); endmodule\n", at + 1);
        format!("module m0(input a); not (y, a); endmodule\n{}", (0..levels).map(level).collect::<String>())
    };
    for (text, part) in [
        (doubling(64, "u"), "expands past the limit"),
        (doubling(16, &"u".repeat(10_000)), "expands past the limit"),
        (doubling(22, "u"), "does not fit in the memory"),
    ] {
        refused_in_a_gigabyte(&Folder::with(&[("a.v", &text)]), "info a.v", part);
    }
}

#[test]
fn two_billion_of_anything() {
    let folder = stocked();
    let library = folder.read("features.lib").replace("2; bit_from : 1;", "2000000000; bit_from : 1999999999;");
    let stil = folder.read("chip.stil").replacen("Signals {", "Signals { data[0..1999999999] In;", 1);
    folder.write("bank.v", "module m(input a); BANK u(.C(a)); endmodule");
    for (name, text, command, part) in [
        ("a.v", "module m(input [1999999999:0] a); endmodule", "info a.v", "limit"),
        ("a.v", "module m(output y); assign y = 2000000000'b0; endmodule", "info a.v", "limit"),
        ("a.v", "module m(input a, output y); assign y = {2000000000{a}}; endmodule", "info a.v", "limit"),
        ("a.v", "module m(input a); INV u[1999999999:0] (.A(a)); endmodule", "info a.v --lib cells.lib", "limit"),
        ("a.lib", &library, "info bank.v --lib a.lib", "limit"),
        ("a.pla", ".i 2000000000\n.o 1\n", "info a.pla", "limit"),
        ("a.aig", "aig 2000000000 2000000000 0 0 0\n", "info a.aig", "limit"),
        ("a.kiss2", ".i 2000000000\n.o 1\n", "fsm info a.kiss2", "a.kiss2"),
        ("a.stil", &stil, "grade chip.v a.stil --lib cells.lib", "at most"),
    ] {
        folder.write(name, text);
        refused_in_a_gigabyte(&folder, command, part);
    }
}

#[test]
fn short_text_that_multiplies() {
    let many = |count: usize, item: fn(usize) -> String| (0..count).map(item).collect::<String>();
    let (wide, long) = ("module b(input [999999:0] p, input a); endmodule module m(input a);", "a".repeat(100_000));
    let inputs = many(20_000, |at| format!(" p{at}"));
    let calls = many(20_000, |_| ".subckt b p0=a\n".into());
    for (name, text) in [
        ("a.v", format!("{wide} b u[999999:0] (.a(a)); endmodule")),
        ("a.v", format!("{wide} {} endmodule", many(2000, |at| format!("b u{at} (.a(a));")))),
        ("a.v", format!("module m(input [999999:0] {long}); endmodule")),
        ("a.v", format!("module m(input a); not {long}[999999:0] (y, a); endmodule")),
        ("a.v", format!("module m(input a); INV {long}[999999:0] (.A(a)); endmodule")),
        ("a.blif", format!(".model m\n.inputs a\n{calls}.end\n.model b\n.inputs{inputs}\n.names p0 y\n1 1\n.end\n")),
        ("cells.lib", many(2000, |at| format!("cell (c{at}) {{ pin (\"A[0:65000]\") {{ }} }}"))),
    ] {
        refused_in_a_gigabyte(&Folder::with(&[(name, &text)]), &format!("info {name} --lib cells.lib"), "too-large");
    }
}

#[test]
fn a_file_larger_than_the_limit_or_the_memory() {
    let folder = Folder::with(&[]);
    for (size, part) in [(3 << 30, "more than the limit"), (3 << 29, "does not fit in the memory")] {
        std::fs::File::create(folder.path("a.v")).unwrap().set_len(size).unwrap();
        refused_in_a_gigabyte(&folder, "info a.v", part);
    }
}
