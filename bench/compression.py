"""Tester cycles with scan compression, against compacted patterns on the same scan pins.

Fails if the gain is under 3, or if a fault of the plain scanned design is detected only without compression.
"""

import argparse
import csv
from pathlib import Path
from typing import Any

import corpus
import script
from measure import Faultsmith, RunError
from table import print_header, print_row, quotient
from transition import CHIP

CIRCUITS = ["s38417", "b17", "picorv32"]
LEAST_GAIN = 3


def generate(tool: Faultsmith, netlist: Path, stem: Path, seed: int, *flags: str) -> tuple[dict[str, Any], set[str]]:
    """Scans a design. Returns the summary of its test, and the faults that that detects."""
    scanned, table = stem.with_suffix(".v"), stem.with_suffix(".csv")
    tool.run("scan", netlist, f"--output={scanned}", *flags)
    run = tool.run("atpg", scanned, f"--output={table}", f"--seed={seed}", "--threads=1")
    with table.open(newline="") as rows:
        detected = {row["fault"] for row in csv.DictReader(rows) if row["class"] == "detected"}
    return {**run.summary, "cpu_seconds": run.cpu_seconds}, detected


def report(arguments: argparse.Namespace, scratch: Path) -> None:
    plain_columns = ("Scan-ins", "Patterns", "Cycles", "Test coverage")
    own_columns = ("Compressed", "Bypass", "Cycles", "Test coverage", "Specified", "Gain", "CPU s")
    print_header("Circuit", *plain_columns, *own_columns)
    libraries = sorted(arguments.shared.glob("corpus/cells/sky130_fd_sc_hd/*.lib*"))
    failures = []
    for name in arguments.circuits or CIRCUITS:
        is_chip = name == "picorv32"
        tool = Faultsmith(arguments.binary, libraries if is_chip else [])
        netlist = arguments.shared / "corpus" / CHIP if is_chip else corpus.find(name, arguments.shared).path
        plain, wanted = generate(tool, netlist, scratch / "plain", arguments.seed)
        own, detected = generate(tool, netlist, scratch / "compressed", arguments.seed, "--compress")
        counts, cycles = own["compression"], (plain["tester_cycles"], own["tester_cycles"])
        print_row(
            name,
            *(own["chains"], plain["patterns"], cycles[0], f"{plain['test_coverage']:.2f}"),
            *(counts["compressed_patterns"], counts["bypass_patterns"], cycles[1], f"{own['test_coverage']:.2f}"),
            *(f"{counts['specified_percent']:.1f} %", quotient(*cycles, ".1f"), f"{own['cpu_seconds']:.0f}"),
        )
        with (scratch / "compressed.csv").open(newline="") as rows:
            lost = (wanted - detected) & {row["fault"] for row in csv.DictReader(rows)}
        if lost or own["fault_coverage"] < plain["fault_coverage"] or own["chains"] != plain["chains"]:
            failures.append(f"{name} loses coverage: {' '.join(sorted(lost)[:10])}")
        if cycles[0] < LEAST_GAIN * cycles[1]:
            failures.append(f"{name} gains less than {LEAST_GAIN} times")
    if failures:
        raise RunError("; ".join(failures))


if __name__ == "__main__":
    parser = script.new_parser(__doc__)
    parser.add_argument("circuits", nargs="*", help=f"default: {' '.join(CIRCUITS)}")
    script.run(report, parser)
