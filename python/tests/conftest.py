"""These tests run against the installed wheel, from a folder of their own."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_a_folder_with_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the wheel's own command, and returns its JSON."""

    def run(line):
        return json.loads(
            subprocess.run(["faultsmith", *line.split(), "--json"], check=True, capture_output=True).stdout
        )

    return run
