"""The plugin in LibreLane's own package, with the sky130 library in a kit that has nothing else."""

import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT
from librelane.flows import Flow, FlowError, SequentialFlow
from librelane.state import DesignFormat, State

CELLS = ROOT.parent / "shared/corpus/cells/sky130_fd_sc_hd"
EXCLUDED = "sky130_fd_sc_hd__sdfrtp_1"
# LibreLane insists on these. The steps read none of them.
WORDS = """VDD_PIN GND_PIN PRIMARY_GDSII_STREAMOUT_TOOL RT_MIN_LAYER RT_MAX_LAYER SCL_GROUND_PINS SCL_POWER_PINS
FILL_CELLS DECAP_CELLS SYNTH_DRIVING_CELL SYNTH_TIEHI_CELL SYNTH_TIELO_CELL SYNTH_BUFFER_CELL PLACE_SITE
CELL_PAD_EXCLUDE OUTPUT_CAP_LOAD MAX_FANOUT_CONSTRAINT CLOCK_UNCERTAINTY_CONSTRAINT CLOCK_TRANSITION_CONSTRAINT
TIME_DERATING_CONSTRAINT IO_DELAY_CONSTRAINT"""
FILES = "CELL_LEFS CELL_GDS SYNTH_EXCLUDED_CELL_FILE PNR_EXCLUDED_CELL_FILE"


@pytest.fixture
def config(tmp_path, command):
    kit = tmp_path / "kits/small/libs.tech/librelane"
    (kit / "cells").mkdir(parents=True)
    (kit / "cells/config.tcl").touch()
    (listed := kit / "excluded").write_text(EXCLUDED)
    (library := kit / "cells.lib").write_bytes(gzip.decompress(next(CELLS.glob("*.lib.gz")).read_bytes()))
    values = dict.fromkeys(WORDS.split(), "1") | dict.fromkeys(FILES.split(), str(listed))
    values |= {"STD_CELL_LIBRARY": "cells", "DEFAULT_CORNER": "nom_tt", "STA_CORNERS": "nom_tt"}
    values |= {"LIB": f"*_tt {library}", "TECH_LEFS": f"nom_* {listed}"}
    (kit / "config.tcl").write_text("".join(f"set ::env({name}) {{{value}}}\n" for name, value in values.items()))
    command(f"flow examples/uart.v --lib {library} --effort fast -o mapped")
    return {"DESIGN_NAME": "uart", "PDK": "small", "FAULTSMITH_CHAINS": 2, "FAULTSMITH_EFFORT": "fast"}


def run_steps(config):
    steps = SequentialFlow.Make(["Faultsmith.InsertScan", "Faultsmith.GeneratePatterns"])
    flow = steps(config, pdk_root=str(Path("kits").resolve()), design_dir=str(Path.cwd()))
    return flow.start(with_initial_state=State.load({"nl": str(Path("mapped/synthesised.v").resolve())}))


def test_the_steps_give_a_scanned_netlist_and_its_patterns(config, command):
    state = run_steps(config)
    netlist = Path(str(state[DesignFormat.NETLIST]))
    assert "sky130_fd_sc_hd__sdf" in netlist.read_text() and EXCLUDED not in netlist.read_text()
    # The classic flow refuses a netlist with one.
    assert not re.search(r"^\s*assign\b", netlist.read_text(), re.MULTILINE)
    library = next(Path("kits").rglob("cells.lib"))
    graded = command(f"grade {netlist} {state['faultsmith_stil']} --lib {library} --prove")
    assert graded["wrong_responses"] == 0 and graded["test_coverage"] > 95
    for key in ("chains", "scan_cells", "patterns", "test_coverage"):
        assert float(state.metrics[f"faultsmith__{key}"]) == graded[key]
    assert graded["chains"] == 2
    assert list(Path("runs").glob("*/final/faultsmith_stil/patterns.stil"))


def test_patterns_at_speed_have_the_clock_period_of_the_design(config):
    Path("faultsmith.py").write_text("print('a script of the user')")
    flags = ["--model", "transition", "--effort=fast"]
    state = run_steps(config | {"CLOCK_PERIOD": 25, "FAULTSMITH_PATTERN_FLAGS": flags})
    summary = json.loads(Path(str(state["faultsmith_stil"])).with_name("summary.json").read_text())
    assert (summary["model"], summary["smallest_delay"]["clock_period"]) == ("transition", 25)


def test_low_coverage_and_bad_flags_fail_the_flow(config):
    with pytest.raises(FlowError, match="below the minimum"):
        run_steps(config | {"FAULTSMITH_MIN_COVERAGE": 99, "FAULTSMITH_PATTERN_FLAGS": ["--time-limit=0"]})
    with pytest.raises(FlowError, match="Scan Insertion"):
        run_steps(config | {"FAULTSMITH_SCAN_FLAGS": ["--exclude=missing"]})


def test_librelane_finds_the_plugin_and_the_manual_names_its_flow_and_variables():
    assert "librelane_plugin_faultsmith" in subprocess.check_output(
        [sys.executable, "-m", "librelane", "--version"], text=True
    )
    manual = (ROOT / "docs/librelane.md").read_text()
    example = json.loads(re.search(r"```json\n(.*?)```", manual, re.DOTALL)[1])
    flow = Flow.factory.get(example["meta"]["flow"])
    order = [step.id for step in flow.Steps]
    wanted = ["Yosys.Synthesis", "Faultsmith.InsertScan", "OpenROAD.Floorplan", "OpenROAD.FillInsertion"]
    wanted.append("Faultsmith.GeneratePatterns")
    assert [name for name in order if name in wanted] == wanted
    variables = {one.name for step in flow.Steps for one in step.config_vars if one.name.startswith("FAULTSMITH")}
    assert set(re.findall(r"FAULTSMITH_\w+", manual)) == variables
