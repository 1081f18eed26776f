"""Reads a STIL file with two independent parsers, and prints as JSON what kyupy finds in it."""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

from Semi_ATE.STIL.parsers.STILParser import STILParser  # type: ignore[import-untyped]

# kyupy logs to the standard output that it sees when it is imported.
with contextlib.redirect_stdout(sys.stderr):
    from kyupy import stil  # type: ignore[import-untyped]


def values(parameters: dict[str, tuple[str, int]]) -> dict[str, str]:
    return {name: data for name, (data, _) in parameters.items()}


def main(path: str) -> None:
    # Semi-ATE-STIL takes this statement of the standard for a user's keyword, which must then be declared.
    text = Path(path).read_text()
    if "IddqTestPoint;" in text:
        text = text.replace("\nSignals {", "\nUserKeywords IddqTestPoint;\nSignals {", 1)
    with contextlib.redirect_stdout(sys.stderr), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.stil")
        copy.write_text(text)
        parser = STILParser(str(copy))
        parser.parse_syntax()
        parser.parse_semantic()
    if parser.err_msg or not parser.is_parsing_done:
        sys.exit(f"semi-ate-stil refuses {path}: {parser.err_msg}")
    if "ScanStructures" not in text:
        # kyupy reads only scan patterns.
        return
    file = stil.load(path)
    patterns = [{**values(p.load), **values(p.capture), **values(p.unload)} for p in file.patterns]
    launches = [values(p.launch) for p in file.patterns]
    chains = list(file.scan_chains.values())
    loads = [values(call.parameters) for call in file.calls if call.name == "compressed_load_unload"]
    found = {"groups": file.signal_groups, "chains": chains, "patterns": patterns, "launches": launches}
    json.dump({**found, "compressed_loads": loads}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
