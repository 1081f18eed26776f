"""LibreLane steps for scan insertion and pattern generation. LibreLane imports this package by its name."""

from librelane.flows import Flow
from librelane.flows.classic import Classic

from ._steps import GeneratePatterns, InsertScan

__all__ = ["ClassicWithScan", "GeneratePatterns", "InsertScan"]


@Flow.factory.register()
class ClassicWithScan(Classic):
    """The classic flow, with scan inserted after synthesis and patterns generated for the final netlist."""

    Substitutions = {
        "+Checker.YosysSynthChecks": InsertScan,
        "-Misc.ReportManufacturability": GeneratePatterns,
    }
