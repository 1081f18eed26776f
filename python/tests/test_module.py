import _thread
import itertools
import multiprocessing
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import faultsmith
import numpy as np
import pytest
from conftest import ROOT
from faultsmith import X

LIB = "examples/cells.lib"


def small():
    Path("small.bench").write_text("INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nn = AND(a, b)\ny = XOR(n, c)\n")
    return faultsmith.load("small.bench")


def endless():
    """Two multipliers with their operands swapped, compared: proving that they agree is far beyond a solver."""
    bits, numbers = 16, itertools.count()
    lines = [f"INPUT({name}{bit})" for name in "ab" for bit in range(bits)] + ["OUTPUT(y)"]

    def gate(kind, *inputs):
        lines.append(f"n{(number := next(numbers))} = {kind}({', '.join(inputs)})")
        return f"n{number}"

    def product(a, b):
        columns = [[gate("AND", f"{a}{i}", f"{b}{k - i}") for i in range(k + 1)] for k in range(bits)] + [[]]
        for column, carries in itertools.pairwise(columns):
            while len(column) > 2:
                x, y, z = column.pop(), column.pop(), column.pop()
                carries.append(gate("OR", gate("AND", x, y), gate("AND", z, half := gate("XOR", x, y))))
                column.append(gate("XOR", half, z))
            if len(column) == 2:
                carries.append(gate("AND", *column))
                column[:] = [gate("XOR", *column)]
        return columns[bits - 1][0]

    result = f"y = XOR({product('a', 'b')}, {product('b', 'a')})"
    Path("endless.bench").write_text("\n".join([*lines, result]))
    return faultsmith.load("endless.bench")


def test_simulation_agrees_with_numpy():
    design, patterns = small(), np.array(list(itertools.product([0, 1], repeat=3)))
    assert (design.name, design.inputs, design.outputs) == ("small", ("a", "b", "c"), ("y",))
    a, b, c = patterns.T
    assert design.simulate(patterns)[:, 0].tolist() == (a & b ^ c).tolist()
    assert design.simulate(patterns, inject="n/1")[:, 0].tolist() == (1 ^ c).tolist()
    assert design.simulate([[0, X, 1], [1, X, 1]]).tolist() == [[1], [X]]
    for same in (patterns.astype(bool), patterns.astype(float), np.asfortranarray(patterns), patterns.tolist()):
        assert np.array_equal(design.simulate(same), design.simulate(patterns))
    assert design.simulate(np.zeros((0, 3))).shape == (0, 1)


def test_results_are_those_of_the_command(command):
    design = faultsmith.load("examples/alu.bench")
    tests = design.generate(effort="fast", seed=5)
    assert tests.coverage.json == command("atpg examples/alu.bench --effort fast --seed 5 -o alu.test")
    assert np.array_equal(design.read_patterns("alu.test"), tests.patterns)
    assert design.faults() == command("faults examples/alu.bench")["names"]
    design.write_patterns(tests.patterns[:3], "few.test")
    graded = design.grade(tests.patterns[:3], prove=True)
    assert graded.json | {"wrong_responses": 0} == command("grade examples/alu.bench few.test --prove")
    assert 0 < graded.detected < tests.coverage.detected
    assert list(graded.classes.values()).count("detected") == graded.json["uncollapsed"]["detected"]


def test_a_scanned_chip_passes_its_testbench_and_is_diagnosed(command):
    chip = faultsmith.load(Path("examples/counter.v"), lib=LIB).insert_scan(chains=2)
    tests = chip.generate()
    chip.write("chip.v")
    chip.write_patterns(tests.patterns, "chip.stil")
    chip.write_patterns(tests.patterns, "bench.v")
    subprocess.run(["iverilog", "-o", "bench", "bench.v", "chip.v", "examples/cells.v"], check=True)
    assert subprocess.check_output(["vvp", "-n", "bench"], text=True).split()[-1] == "PASS"
    command(f"sim chip.v chip.stil --lib {LIB} --inject carry/1 -o fail.log")
    for observed in ("fail.log", chip.simulate(tests.patterns, inject=["carry/1"])):
        best = chip.diagnose(tests.patterns, observed).candidates[0]
        assert (best.rank, best.defect, best.kind) == (1, 1, "stuck-at") and "carry" in best.nets
    assert chip.diagnose(tests.patterns, tests.responses).verdict == "passed"


def test_macros_and_flags_reach_the_design():
    Path("wide.v").write_text("module wide(input [`W-1:0] a, output y); assign y = a[0]; endmodule")
    for define in ("W=8", ["W=8"], {"W": 8}):
        assert len(faultsmith.load("wide.v", define=define).inputs) == 8
    design = faultsmith.load("examples/alu.bench", model="bridge", flags=["--bridges", "3"])
    assert len(design.grade(np.zeros((1, len(design.inputs)))).classes) == 3 * 4


def test_errors_are_exceptions():
    Path("bad.bench").write_text("INPUT(a)\nOUTPUT(y)\ny = FROB(a)\n")
    with pytest.raises(faultsmith.Error, match="bad.bench:3") as caught:
        faultsmith.load("bad.bench")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line) == (Path("bad.bench"), 3) and error.remedy in str(error)
    design = small()
    with pytest.raises(faultsmith.Error, match="2 values instead of 3"):
        design.grade([[0, 1]])
    for wrong in ([0, 1, 0], [[0, 1, 3]], [[0, 1, -254]], [[0, 1, 0.5]], [["0", "1", "0"]], [[0, 1, None]]):
        with pytest.raises(ValueError):
            design.simulate(wrong)
    with pytest.raises(ValueError, match="effort"):
        design.generate(effort="quick")


def test_warnings_are_given_once_and_nothing_is_printed(capfd):
    faultsmith.load("examples/counter.v", lib=[LIB]).insert_scan().write("chip.v")
    Path("chip.toml").unlink()
    with pytest.warns(faultsmith.InputWarning) as given:
        faultsmith.load("chip.v", lib=LIB).generate()
    assert [(one.message.code, one.filename) for one in given] == [("no-setup", __file__)]
    assert capfd.readouterr() == ("", "")


def test_another_thread_runs_during_a_call_and_ctrl_c_ends_it():
    design = endless()
    # The timer can only fire while the interpreter is released, and nothing else ends the call.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        design.generate()
    assert design.generate(time_limit=0.2).coverage.aborted > 0


def count_patterns(_):
    return len(small().generate().patterns)


def test_it_works_in_a_forked_child():
    ours = count_patterns(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(count_patterns, [None]).get(timeout=120) == [ours]


def test_the_command_keeps_its_exit_status_and_stops_at_ctrl_c():
    assert subprocess.check_output(["faultsmith", "--version"], text=True).split()[1] == faultsmith.__version__
    assert subprocess.run([sys.executable, "-m", "faultsmith", "info", "missing.v"]).returncode == 2
    endless()
    run = subprocess.Popen(["faultsmith", "atpg", "endless.bench"], stderr=subprocess.PIPE, text=True)
    with pytest.raises(subprocess.TimeoutExpired):
        run.wait(2)
    run.send_signal(signal.SIGINT)
    assert "Traceback" not in run.communicate(timeout=120)[1]


def test_the_manual_runs_and_has_the_right_types():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert blocks
    Path("manual.py").write_text("\n".join(blocks))
    subprocess.run([sys.executable, "manual.py"], check=True)
    subprocess.run([sys.executable, "-m", "mypy", "--strict", "manual.py"], check=True)


def test_the_command_submits_itself_to_slurm():
    script = """faultsmith atpg examples/alu.bench --effort fast --slurm 2 -o alu.test
    for second in $(seq 120); do test -z "$(squeue --noheader)" && break; sleep 1; done"""
    Path("faultsmith.py").write_text("print('a script of the user')")
    subprocess.run([ROOT / ".ci/with-slurm", "bash", "-ec", script], check=True)
    design = faultsmith.load("examples/alu.bench")
    assert design.grade(design.read_patterns("alu.test"), prove=True).test_coverage == 100
