from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ._native import Summary


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """What a set of patterns detects. The counts are over the collapsed fault list, and coverage is in percent.

    `json` has the counts of the other classes, such as `blocked`. `classes` has every uncollapsed fault.
    """

    faults: int
    detected: int
    untestable: int
    aborted: int
    fault_coverage: float
    test_coverage: float
    classes: dict[str, str] = field(repr=False)
    """Each uncollapsed fault's class, such as `detected` or `blocked`."""
    json: dict[str, Any] = field(repr=False)
    """The object that the command prints with `--json`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TestSet:
    """Generated patterns, with their fault-free responses."""

    __test__ = False  # Not a test case, whatever pytest makes of the name.

    patterns: NDArray[np.uint8]
    responses: NDArray[np.uint8]
    coverage: Coverage


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """Equivalent faults, as one suspect. Candidates that the evidence cannot tell apart have one rank."""

    rank: int
    defect: int
    """Which of the chip's defects it would be, from 1."""
    kind: str
    faults: list[str]
    nets: list[str]


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The places that would explain a chip's failures, best first."""

    verdict: str
    """`passed`, `explained`, `partly-explained` or `unexplained`."""
    candidates: list[Candidate]
    json: dict[str, Any] = field(repr=False)
    """The object that `diagnose --json` prints."""


def to_coverage(summary: Summary) -> Coverage:
    values = json.loads(summary[0])
    keys = ("faults", "detected", "untestable", "aborted", "fault_coverage", "test_coverage")
    return Coverage(**{key: values[key] for key in keys}, classes=dict(summary[1]), json=values)


def to_diagnosis(text: str) -> Diagnosis:
    values = json.loads(text)
    candidates = [Candidate(**{key.name: one[key.name] for key in fields(Candidate)}) for one in values["candidates"]]
    return Diagnosis(verdict=values["verdict"], candidates=candidates, json=values)
