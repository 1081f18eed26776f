//! Setups, patterns, waveforms, shards' results and the logs of failing chips.

use std::path::Path;

use faultsmith_cluster::Part;
use faultsmith_dft::{Capture, CaptureOptions, ChainTest, Plan, ScanTest, Setup, StilFile};
use faultsmith_diagnose::{ChainDiagnoser, Diagnoser, FailLog, Strobes};
use faultsmith_jtag::{Board, ChipTest, Interconnect, PlayerLog};
use faultsmith_netlist::{Result, read_text};
use faultsmith_sequential::{Clock, Ports, Replay, Start};
use faultsmith_sim::{Needs, Pairs, Patterns, StuckAt, TestFile, Width, responses};

use crate::fixtures::{CHIP, COUNTER, COUNTER_VIEW, PLAN, chip_test};

thread_local! {
    static TEST: (ScanTest<'static>, Patterns, Patterns) = chip_test();
}

pub fn setup(path: &Path) -> Result<()> {
    let plan = Plan::new(&CHIP, &Setup::read(path)?)?;
    ScanTest::new(&CHIP, &plan, &StuckAt, ChainTest::new(&plan), CaptureOptions::default());
    Ok(())
}

pub fn test_file(path: &Path) -> Result<()> {
    let file = TestFile::read(path, &COUNTER)?;
    match &file.launches {
        Some(launches) => drop(Pairs::new(&COUNTER, launches.two_vectors).rows(&file)?),
        None => drop(responses(&COUNTER_VIEW.circuit, &file.patterns, Width::default())),
    }
    file.write(&mut std::io::sink(), &COUNTER, &[]).unwrap();
    Ok(())
}

/// With the setup that the file implies, and with the chip's own.
pub fn stil(path: &Path) -> Result<()> {
    let file = StilFile::read(path, &CHIP)?;
    let encode = |plan: &Plan| {
        let (stil, needs) = (file.patterns(&CHIP, plan)?, Needs::default());
        stil.encode(plan, &Capture::new(plan, stil.options(&CHIP, plan, &needs), &needs));
        Ok(())
    };
    let _ = Plan::new(&CHIP, &file.setup(&CHIP)).and_then(|plan| encode(&plan));
    encode(&PLAN)
}

/// All of a part is decoded before its checksum is compared.
pub fn part(path: &Path) -> Result<()> {
    Part::read(path).map(|part| _ = part.run.fingerprint())
}

pub fn waveform(path: &Path) -> Result<()> {
    let port = COUNTER.ports.iter().position(|port| port.name == "clk").unwrap();
    let ports = Ports { clocks: vec![Clock { port, rest: false }], ..Ports::default() };
    Replay::read(path, None, &COUNTER, &ports, &StuckAt, Start::Unknown).map(drop)
}

pub fn fail_log(path: &Path) -> Result<()> {
    TEST.with(|(scan, patterns, _)| {
        let strobes = Strobes::through_chains(scan);
        let log = FailLog::read(path, &strobes, patterns.len())?;
        if ChainDiagnoser::new(scan, patterns, &strobes).diagnose(&log).is_none() {
            Diagnoser::new(&CHIP, &scan.view, patterns, &strobes).diagnose(&log);
        }
        Ok(())
    })
}

/// As the log of a board, and of a chip.
pub fn player_log(path: &Path) -> Result<()> {
    thread_local! {
        static BOARD: std::cell::OnceCell<Board> = const { std::cell::OnceCell::new() };
    }
    let text = read_text(path)?;
    PlayerLog::is_one(&text);
    let log = PlayerLog::parse(&text)?;
    let of_board = BOARD.with(|board| {
        let board = board.get_or_init(|| {
            let file = path.with_file_name("board.toml");
            std::fs::write(&file, include_str!("../../../examples/board.toml")).unwrap();
            Board::read(&file).unwrap()
        });
        Interconnect::new(board)?.failing_nets(&log).map(drop)
    });
    let of_chip = TEST.with(|(scan, patterns, responses)| {
        let text = ChipTest::new(scan)?.fail_log(&scan.program(patterns, responses), &log)?;
        FailLog::parse(&text, &Strobes::through_chains(scan), patterns.len()).map(drop)
    });
    of_board.or(of_chip)
}
