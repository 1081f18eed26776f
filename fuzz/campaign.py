#!/usr/bin/env python3
"""Fuzzes each parser until it has run for some CPU minutes since its last finding. Stop and start it at any time."""

import argparse
import fcntl
import hashlib
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import Lock

ROOT = Path(__file__).resolve().parent.parent
RUNTIME = "usr/lib/llvm-*/lib/clang/*/lib/linux/libclang_rt.fuzzer_no_main-{}.a"
SLICE_SECONDS = 60
LONGEST_INPUT = 16_384
MEMORY_MB = 1024
SIGN = re.compile(r"panicked at .*\n.*|hang: .*|memory allocation of .*|.*overflowed its stack|ERROR: libFuzzer: .*")

# The fuzzers that are running, by process id.
running: set[int] = set()


@dataclass
class Entry:
    """A target's line in the ledger. Times are CPU seconds, and `clean` counts from its last finding."""

    clean: float = 0
    total: float = 0
    found: int = 0
    # What still fails: the input's name in the target's `findings` folder, and how it fails.
    failing: dict[str, str] = field(default_factory=dict)


class Campaign:
    def __init__(self, folder: Path) -> None:
        self.folder, self.lock = folder, Lock()
        self.busy: set[str] = set()
        self.file = folder / "ledger.json"
        saved = json.loads(self.file.read_text()) if self.file.exists() else {}
        self.ledger = {name: Entry(**entry) for name, entry in saved.items()}

    def save(self) -> None:
        new = self.file.with_suffix(".new")
        new.write_text(json.dumps({name: asdict(entry) for name, entry in self.ledger.items()}, indent=1))
        new.replace(self.file)

    def build(self) -> None:
        runtime = os.environ.get("LIBFUZZER") or max(Path("/").glob(RUNTIME.format(os.uname().machine)), default=None)
        if runtime is None:
            sys.exit("error: install Debian's libclang-rt-dev, or set LIBFUZZER to libclang_rt.fuzzer_no_main's path")
        wrapper = {"RUSTC_WORKSPACE_WRAPPER": str(ROOT / "fuzz/instrument"), "LIBFUZZER": str(runtime)}
        # With the main package selected too, the libraries have its features and need no second build.
        packages = ["-p", "faultsmith", "-p", "faultsmith-fuzz", "--features", "faultsmith-fuzz/libfuzzer"]
        command = ["cargo", "build", "--target-dir", "target", *packages, "--bin", "fuzz"]
        subprocess.run(command, cwd=ROOT, env=os.environ | wrapper, check=True)
        shutil.copy(ROOT / "target/debug/fuzz", self.folder / "fuzz")
        names = subprocess.check_output([self.folder / "fuzz", "prepare", self.folder], text=True).split()
        self.ledger = {name: self.ledger.get(name, Entry()) for name in names}

    def run(self, name: str, seconds: int, *arguments: str | Path) -> tuple[float, str | None]:
        """The CPU seconds of one run, and how it failed."""
        log = self.folder / name / "log"
        limits = [f"-rss_limit_mb={MEMORY_MB}", "-timeout=0", "-handle_int=0", "-handle_term=0"]
        command: list[str | Path] = [self.folder / "fuzz", "run", name, str(seconds), *limits, *arguments]
        with log.open("w") as out, tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
            child = subprocess.Popen(command, stdout=out, stderr=out, env={"TMPDIR": scratch}, cwd=log.parent)
            running.add(child.pid)
            resource.prlimit(child.pid, resource.RLIMIT_AS, (2 * MEMORY_MB << 20,) * 2)
            _, status, usage = os.wait4(child.pid, 0)
            running.remove(child.pid)
        sign = SIGN.search(log.read_text(errors="replace"))
        failure = " ".join(sign[0].split())[:200] if sign else f"wait status {status}"
        return usage.ru_utime + usage.ru_stime, failure if status else None

    def retry_findings(self) -> None:
        """An input that no longer fails joins the corpus."""
        for name, entry in self.ledger.items():
            for finding in list(entry.failing):
                path = self.folder / name / "findings" / finding
                if not path.exists() or not self.run(name, SLICE_SECONDS, path)[1]:
                    del entry.failing[finding]
                    with suppress(FileNotFoundError):
                        path.replace(self.folder / name / "corpus" / finding)
        self.save()

    def slice(self, name: str) -> None:
        folder, entry = self.folder / name, self.ledger[name]
        found = folder / "found"
        found.unlink(missing_ok=True)
        flags = ["-dict=dictionary", f"-max_len={LONGEST_INPUT}", "-exact_artifact_path=found", "corpus"]
        # libFuzzer lengthens its inputs too slowly to reach the longest in one slice.
        flags += ["-len_control=0"] * (round(entry.total / SLICE_SECONDS) % 2)
        seconds, failure = self.run(name, SLICE_SECONDS, *flags)
        with self.lock:
            entry.total += seconds
            entry.clean = 0 if failure else entry.clean + seconds
            if failure:
                content = found.read_bytes() if found.exists() else b""
                finding = hashlib.sha1(content).hexdigest()[:10]
                (folder / "findings").mkdir(exist_ok=True)
                (folder / "findings" / finding).write_bytes(content)
                shutil.copy(folder / "log", folder / "findings" / f"{finding}.log")
                entry.found += 1
                entry.failing[finding] = failure
            self.busy.remove(name)
            self.save()

    def work(self, seconds: float) -> None:
        """Takes the target that has run least. One with a finding waits for its fix."""
        while True:
            with self.lock:
                due = [name for name, entry in self.ledger.items() if entry.clean < seconds and not entry.failing]
                name = min(set(due) - self.busy, key=lambda it: (self.ledger[it].clean, due.index(it)), default=None)
                if name is None:
                    return
                self.busy.add(name)
            self.slice(name)

    def show(self, seconds: float) -> bool:
        """Whether every target has survived."""
        print(f"{'target':14}{'clean s':>8}{'total s':>9}{'findings':>10}")
        for name, entry in self.ledger.items():
            print(f"{name:14}{entry.clean:8.0f}{entry.total:9.0f}{entry.found:10}")
            for finding, failure in entry.failing.items():
                print(f"  {self.folder / name / 'findings' / finding}: {failure}")
        done = sum(entry.clean >= seconds for entry in self.ledger.values())
        print(f"{done} of {len(self.ledger)} targets have run for {seconds:.0f} CPU seconds since their last finding")
        return 0 < done == len(self.ledger)


def stop(number: int, _frame: object) -> None:
    """The slices that are cut short do not count."""
    for child in list(running):
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)
    os._exit(128 + number)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "target/fuzz", help="for the ledger, corpus and findings")
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time for each parser")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--status", action="store_true", help="only print the ledger")
    options = parser.parse_args()
    campaign, seconds = Campaign(options.folder.resolve()), 60 * options.minutes
    if not options.status:
        campaign.folder.mkdir(parents=True, exist_ok=True)
        with (campaign.folder / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                sys.exit("error: a campaign is running in this folder")
            campaign.build()
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, stop)
            os.nice(19)
            campaign.retry_findings()
            with ThreadPoolExecutor(options.jobs) as pool:
                list(pool.map(campaign.work, [seconds] * options.jobs))
    sys.exit(0 if campaign.show(seconds) else 1)


if __name__ == "__main__":
    main()
