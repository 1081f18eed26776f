"""The campaign's ledger, with a script in place of the instrumented program."""

import importlib.util
from pathlib import Path

spec = importlib.util.spec_from_file_location("campaign", Path(__file__).parents[1] / "campaign.py")
campaign = importlib.util.module_from_spec(spec)
spec.loader.exec_module(campaign)


def test_a_finding_is_kept_and_its_target_waits_for_the_fix(tmp_path):
    def program(script):
        (tmp_path / "fuzz").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "fuzz").chmod(0o755)

    (tmp_path / "bench/corpus").mkdir(parents=True)
    first = campaign.Campaign(tmp_path)
    first.ledger["bench"] = campaign.Entry(clean=590)
    program("printf input > found; echo 'thread panicked at a.rs:1:1:'; echo overflow; exit 77")
    first.work(600)

    again = campaign.Campaign(tmp_path)
    entry = again.ledger["bench"]
    [(name, failure)] = entry.failing.items()
    assert (entry.clean, entry.found, failure) == (0, 1, "panicked at a.rs:1:1: overflow")
    assert (tmp_path / "bench/findings" / name).read_text() == "input"
    again.retry_findings()
    assert entry.failing and not again.show(600)

    program("exit 0")
    again.retry_findings()
    assert not entry.failing and (tmp_path / "bench/corpus" / name).read_text() == "input"
