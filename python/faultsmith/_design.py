from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal, TypeVar

from . import _native
from ._arrays import to_array, to_matrix
from ._errors import InputWarning
from ._results import Coverage, Diagnosis, TestSet, to_coverage, to_diagnosis

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from ._native import File

T = TypeVar("T")


def load(
    netlist: File,
    *,
    lib: File | Iterable[File] = (),
    top: str | None = None,
    setup: File | None = None,
    black_box: str | Iterable[str] = (),
    define: str | Iterable[str] | Mapping[str, object] = (),
    model: str = "stuck-at",
    flags: str | Iterable[str] = (),
    threads: int | None = None,
) -> Design:
    """Reads a netlist, to be tested for the faults of `model`. The keywords mean what the command's flags do.

    `flags` are further flags of the fault model and the view, such as `--clock-period=2`. The flip-flops are reached
    through the chains that the setup names. Without any, or with `--scan=full`, each is set and read directly.
    """
    if isinstance(define, Mapping):
        define = [f"{name}={text}" for name, text in define.items()]
    if threads is not None and threads < 1:
        raise ValueError("threads must be 1 or more")
    options = {
        "lib": _listed(lib),
        "top": top,
        "setup": setup,
        "black_box": _listed(black_box),
        "define": _listed(define),
        "model": model,
        "flags": _listed(flags),
        "threads": threads,
    }
    design = Design(_native.load(netlist, options))
    return design._warned(design)


def _listed(values: File | Iterable[File]) -> list[str]:
    """One name is a list of one, not of its letters."""
    return [os.fspath(value) for value in ([values] if isinstance(values, str | os.PathLike) else values)]


class Design:
    """A netlist with its libraries, its setup and a fault model, from :func:`load`. It never changes."""

    def __init__(self, _native_design: _native.Design) -> None:
        self._native = _native_design
        self._name, inputs, outputs = _native_design.names()
        self._inputs, self._outputs = tuple(inputs), tuple(outputs)
        self._warnings_given = 0

    def __repr__(self) -> str:
        return f"<Design {self.name}: {len(self.inputs)} inputs, {len(self.outputs)} outputs>"

    @property
    def name(self) -> str:
        """The top module's name."""
        return self._name

    @property
    def inputs(self) -> tuple[str, ...]:
        """The columns of a pattern: the ports that the setup leaves free, and the flip-flops.

        One that has a value in several cycles or vectors is numbered, as in `a@2`. Through chains, a clock's column
        says whether it pulses.
        """
        return self._inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        """The columns of a response: the ports and flip-flops that are compared."""
        return self._outputs

    def faults(self) -> list[str]:
        """The names of the collapsed faults: one of each set of equivalent ones."""
        return self._warned(self._native.faults())

    def simulate(self, patterns: ArrayLike, *, inject: str | Iterable[str] = ()) -> NDArray[np.uint8]:
        """The responses to some patterns, with all the faults of `inject` built in."""
        return to_array(self._warned(self._native.simulate(to_matrix(patterns), _listed(inject))))

    def grade(self, patterns: ArrayLike, *, prove: bool = False) -> Coverage:
        """Measures what some patterns detect. `prove` finds out which undetected faults are untestable."""
        return to_coverage(self._warned(self._native.grade(to_matrix(patterns), prove)))

    def generate(
        self, *, effort: Literal["fast", "normal", "max"] = "normal", seed: int = 1, time_limit: float | None = None
    ) -> TestSet:
        """Generates a compact set of patterns that detects every testable fault.

        After `time_limit` seconds it returns what it has, and the faults left count as aborted.
        """
        if seed < 0:
            raise ValueError("seed must be 0 or more")
        patterns, responses, summary = self._warned(self._native.generate(effort, seed, time_limit))
        return TestSet(patterns=to_array(patterns), responses=to_array(responses), coverage=to_coverage(summary))

    def insert_scan(
        self, *, chains: int | None = None, max_length: int | None = None, exclude: str | Iterable[str] = ()
    ) -> Design:
        """The design with scan chains, and with its clocks and resets made controllable."""
        return Design(self._warned(self._native.insert_scan(chains, max_length, _listed(exclude))))

    def diagnose(self, patterns: ArrayLike, observed: ArrayLike | File) -> Diagnosis:
        """Ranks the places of a defect, from the responses that a chip gave or from the path of its fail log.

        An unknown response counts as passed. Only a fail log can show that the chain test failed.
        """
        if isinstance(observed, str | os.PathLike):
            return to_diagnosis(self._warned(self._native.diagnose_log(to_matrix(patterns), observed)))
        return to_diagnosis(self._warned(self._native.diagnose(to_matrix(patterns), to_matrix(observed))))

    def write(self, netlist: File) -> None:
        """Writes the netlist as Verilog, and any setup beside it as `.toml`."""
        self._native.write(netlist)
        self._warned(None)

    def read_patterns(self, file: File) -> NDArray[np.uint8]:
        """Reads the patterns of a `.test` or `.stil` file, and warns if its responses or its clock period differ."""
        return to_array(self._warned(self._native.read_patterns(file)))

    def write_patterns(self, patterns: ArrayLike, file: File) -> None:
        """Writes patterns and their responses as `.test`, `.stil` or `.svf`, or as a testbench if `file` is a `.v`."""
        self._native.write_patterns(to_matrix(patterns), file)
        self._warned(None)

    def _warned(self, result: T) -> T:
        """Gives the warnings that are new, as those of the caller's caller."""
        found = self._native.warnings()
        new, self._warnings_given = found[self._warnings_given :], len(found)
        for fields in new:
            warnings.warn(InputWarning(*fields), stacklevel=3)
        return result
