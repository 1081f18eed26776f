import json
import os
import subprocess
import sys
from decimal import Decimal
from typing import Any, Literal

from faultsmith import __main__ as program
from librelane.common import Path, process_list_file
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import DeferredStepError, MetricsUpdate, Step, ViewsUpdate

CHECK_FAILED = 1
AT_SPEED = ("transition", "path-delay", "stuck-open")

SETUP = DesignFormat("faultsmith_setup", "toml", "Test Setup")
PATTERNS = DesignFormat("faultsmith_stil", "stil", "Test Patterns")
TESTBENCH = DesignFormat("faultsmith_testbench", "tb.v", "Testbench of the Test Patterns")
for view in (SETUP, PATTERNS, TESTBENCH):
    view.register()


class FaultsmithStep(Step):
    def cell_libraries(self) -> list[str]:
        views = [self.config["LIB"], self.config.get("PAD_LIBS") or {}]
        return [str(path) for by_corner in views for path in self.toolbox.filter_views(self.config, by_corner)]

    def faultsmith(self, command: str, state: State, libraries: list[str], flags: list[str], **kwargs: Any) -> None:
        """Runs a command on the state's netlist. Macros are black boxes, whose pins come from their Liberty files."""
        macros = self.toolbox.get_macro_views(self.config, DesignFormat.LIB) + (self.config["EXTRA_LIBS"] or [])
        design = [str(state[DesignFormat.NETLIST]), f"--top={self.config['DESIGN_NAME']}"]
        design += [f"--lib={path}" for path in [*libraries, *macros]]
        design += [f"--black-box={name}" for name in self.config["MACROS"] or {}]
        # With `-m`, a `faultsmith.py` in the design's folder would run instead.
        self.run_subprocess([sys.executable, program.__file__, command, *design, *flags], **kwargs)

    def flags(self, variables: dict[str, str], further: str) -> list[str]:
        """The flags in the variable `further`, and one for each of `variables` that is set and not among those."""
        given: list[str] = self.config[further] or []
        named = {word.partition("=")[0] for word in given}
        values = {flag: self.config[name] for name, flag in variables.items() if flag not in named}
        return [f"{flag}={value}" for flag, value in values.items() if value is not None] + given

    def file(self, name: str) -> str:
        return os.path.join(self.step_dir, name)

    def summary(self) -> Any:
        with open(self.file("summary.json"), encoding="utf8") as file:
            return json.load(file, parse_float=Decimal)


@Step.factory.register()
class InsertScan(FaultsmithStep):
    """Joins the synthesised netlist's flip-flops into scan chains, and makes clocks and resets controllable."""

    id = "Faultsmith.InsertScan"
    name = "Scan Insertion"
    inputs = [DesignFormat.NETLIST]
    outputs = [DesignFormat.NETLIST, SETUP]
    config_vars = [
        Variable("FAULTSMITH_CHAINS", int | None, "The number of chains. The default is one per 500 flip-flops."),
        Variable("FAULTSMITH_SETUP", Path | None, "A setup file with clocks, resets, constants and masks to keep."),
        Variable("FAULTSMITH_SCAN_FLAGS", list[str] | None, "Further arguments of `faultsmith scan`."),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        # The list for synthesis is not applied, since the open kits put their scan cells on it.
        excluded = process_list_file(self.config["PNR_EXCLUDED_CELL_FILE"])
        excluded += self.config["EXTRA_EXCLUDED_CELLS"] or []
        libraries = self.toolbox.remove_cells_from_lib(frozenset(self.cell_libraries()), frozenset(excluded))
        stem = self.file(self.config["DESIGN_NAME"])
        outputs = [f"{stem}.nl.v", f"{stem}.scandef", f"{stem}.test_mode.sdc", self.file("summary.json")]
        flags = self.flags({"FAULTSMITH_CHAINS": "--chains", "FAULTSMITH_SETUP": "--setup"}, "FAULTSMITH_SCAN_FLAGS")
        flags += [f"--output={path}" for path in outputs]
        self.faultsmith("scan", state_in, sorted(libraries), flags, **kwargs)

        summary = self.summary()
        views: ViewsUpdate = {DesignFormat.NETLIST: Path(outputs[0]), SETUP: Path(f"{stem}.nl.toml")}
        return views, {"faultsmith__scan_cells": summary["scan_cells"], "faultsmith__chains": len(summary["chains"])}


@Step.factory.register()
class GeneratePatterns(FaultsmithStep):
    """Traces the chains of the laid-out netlist, and writes patterns, a testbench and a report for it."""

    id = "Faultsmith.GeneratePatterns"
    name = "Test Pattern Generation"
    inputs = [DesignFormat.NETLIST, SETUP]
    outputs = [PATTERNS, TESTBENCH]
    config_vars = [
        Variable("FAULTSMITH_EFFORT", Literal["fast", "normal", "max"], "Trades time for patterns.", default="normal"),
        Variable("FAULTSMITH_MIN_COVERAGE", Decimal | None, "Fails the flow below this test coverage.", units="%"),
        Variable("FAULTSMITH_PATTERN_FLAGS", list[str] | None, "Further arguments of `faultsmith flow`."),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        variables = {"FAULTSMITH_EFFORT": "--effort", "FAULTSMITH_MIN_COVERAGE": "--min-coverage"}
        further = self.config["FAULTSMITH_PATTERN_FLAGS"] or []
        if any(word.removeprefix("--model=") in AT_SPEED for word in further):
            variables["CLOCK_PERIOD"] = "--clock-period"
        flags = self.flags(variables, "FAULTSMITH_PATTERN_FLAGS")
        flags += [f"--setup={state_in[SETUP]}", f"--output={self.step_dir}"]
        try:
            self.faultsmith("flow", state_in, self.cell_libraries(), flags, **kwargs)
        except subprocess.CalledProcessError as error:
            if error.returncode != CHECK_FAILED or not os.path.exists(self.file("summary.json")):
                raise
            coverage = self.summary()["test_coverage"]
            raise DeferredStepError(f"Test coverage is {coverage} %, below the minimum.") from None

        summary = self.summary()
        views: ViewsUpdate = {PATTERNS: Path(self.file("patterns.stil")), TESTBENCH: Path(self.file("testbench.v"))}
        keys = ("patterns", "tester_cycles", "fault_coverage", "test_coverage")
        return views, {f"faultsmith__{key}": summary[key] for key in keys}
