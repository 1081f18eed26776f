"""Uses every kind of report as a reader would, and reads every kind of SVG file with an XML parser.

Usage: check_reports.py FAULTSMITH
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from browser import chromium, opened
from playwright.sync_api import Browser, Page

ROOT = Path(__file__).resolve().parents[2]
SVG = "{http://www.w3.org/2000/svg}"
COUNTER = "counter.v --lib cells.lib"
WITH_TABLE = (
    "compact schneider.bench given.test",
    f"grade {COUNTER} --scan none --random 20",
    f"flow {COUNTER} --model transition -o flow",
    "diagnose schneider.bench given.test one.log -o suspect.svg",
    "diagnose schneider.bench given.test one.log two.log",
    f"bist logic {COUNTER} --patterns 8 -o curve.svg",
    "bist generator lfsr schneider.bench -o predicted.svg",
    "bist cones alu.bench",
)
WITHOUT_TABLE = (
    "bist array full_adder.pla",
    "bist memory --words 16 --bits 4",
    "bist march",
    "bist compactor misr schneider.bench",
)
LARGE = 100_000


@dataclass
class Bench:
    program: Path
    folder: Path
    browser: Browser

    def run(self, arguments: str) -> dict[str, Any]:
        command = [str(self.program), *arguments.split(), "--json"]
        return dict(json.loads(subprocess.check_output(command, cwd=self.folder)))

    @contextmanager
    def report(self, arguments: str) -> Iterator[tuple[Page, dict[str, Any]]]:
        """The command's report, and its JSON."""
        result = self.run(f"{arguments} --report report.html")
        with opened(self.browser, self.folder / "report.html") as page:
            yield page, result


def svg_texts(path: Path) -> set[str | None]:
    root = ElementTree.parse(path).getroot()
    assert root.tag == f"{SVG}svg"
    return {text.text for text in root.iter(f"{SVG}text")}


def saved_texts(page: Page) -> set[str | None]:
    with page.expect_download() as download:
        page.locator("[data-save]").last.click()
    return svg_texts(download.value.path())


def column(page: Page, number: int) -> list[str]:
    return page.locator(f".explorer td:nth-child({number})").all_text_contents()


def search(page: Page, words: str) -> list[str]:
    page.fill(".explorer input", words)
    return column(page, 1)


def every_kind_opens_and_its_table_is_searched(bench: Bench) -> None:
    bench.run("atpg schneider.bench -o given.test")
    bench.run("sim schneider.bench given.test --inject g1/0 -o one.log")
    bench.run("sim schneider.bench given.test --inject g3/0 -o two.log")
    for command in WITH_TABLE:
        with bench.report(command) as (page, _):
            first = column(page, 1)[0]
            assert search(page, "no-such-name") == [], command
            assert first in search(page, first.split(",")[0].upper()), command
    for command in WITHOUT_TABLE:
        with bench.report(command) as (page, _):
            assert page.locator("section").count() > 0, command
    assert {"suspect", "g1", "f"} <= svg_texts(bench.folder / "suspect.svg")
    assert "Fault coverage" in svg_texts(bench.folder / "curve.svg")
    assert "predicted if random" in svg_texts(bench.folder / "predicted.svg")


def the_table_filters_and_sorts(bench: Bench) -> None:
    with bench.report("grade alu.bench --random 8") as (page, result):
        counts = result["uncollapsed"]
        among = f"faults, out of {counts['faults']:,}"
        search(page, "detected")
        assert page.inner_text(".explorer .count") == f"1–10 of {counts['detected']:,} {among}"
        page.click("th >> text=First pattern")
        page.click("th >> text=First pattern")
        assert set(column(page, 3)) == {"8"}
        page.locator("li[data-filter]").first.click()
        assert page.inner_text(".explorer .count") == f"1–10 of {counts['undetected']:,} {among}"
        page.locator(".tree-map [data-filter]", has_text="xor").click()
        assert set(column(page, 4)) == {"xor"}
        page.locator(".explorer tbody tr").nth(3).click()
        assert page.inner_text(".explorer h3") == column(page, 1)[3]


def a_trace_is_stepped_through(bench: Bench) -> None:
    def shown() -> tuple[str, dict[str, str]]:
        read = "nets => nets.map(net => [net.firstChild.textContent, net.querySelector('text').textContent])"
        return page.inner_text(".steps .count"), dict(page.eval_on_selector_all(".net:not(.blank)", read))

    with bench.report("explain schneider.bench --fault g2/0 --algorithm d -o trace.svg") as (page, result):
        values: dict[str, str] = {}
        expected = []
        for number, step in enumerate(result["steps"], 1):
            values = {net: value for net, value in (values | step["changes"]).items() if value != "X"}
            expected.append((f"Step {number} of {len(result['steps'])}", values))
        assert len(expected) > 5 and shown() == expected[0]
        for state in expected[1:]:
            page.click("[data-step=next]")
            assert shown() == state
        for state in reversed(expected[:-1]):
            page.keyboard.press("ArrowLeft")
            assert shown() == state
    assert {"D", "s-a-0"} <= svg_texts(bench.folder / "trace.svg")


def names_show_as_text(bench: Bench) -> None:
    name = "</script><marquee>"
    for command in ("atpg markup.v", "explain markup.v --fault b/0 --algorithm podem -o markup.svg"):
        with bench.report(command) as (page, _):
            assert "<marquee>" in page.inner_text("header")
            if command.startswith("atpg"):
                assert f"{name}/0" in search(page, name)
            assert name in saved_texts(page)
            assert page.locator("img, marquee, blink").count() == 0
    assert name in svg_texts(bench.folder / "markup.svg")


def a_large_report_is_small_and_searchable(bench: Bench) -> None:
    generator = random.Random(1)
    nets = [f"in{number}" for number in range(500)]
    lines = [f"INPUT({net})" for net in nets]
    for gate, number in enumerate(generator.sample(range(10 * LARGE), LARGE)):
        name = f"core{gate // 10_000}.unit{gate // 500 % 20}._{number}_"
        a, b = (nets[-generator.randint(1, min(len(nets), 5000))] for _ in range(2))
        lines.append(f"{name} = {generator.choice(['NAND', 'NOR', 'XOR'])}({a}, {b})")
        lines += [f"OUTPUT({name})"] * (gate % 4 == 3)
        nets.append(name)
    (bench.folder / "large.bench").write_text("\n".join(lines))
    with bench.report("grade large.bench --random 64") as (page, result):
        size, faults = (bench.folder / "report.html").stat().st_size, result["uncollapsed"]["faults"]
        print(f"{LARGE:,} gates, {faults:,} faults: {size:,} bytes")
        assert size < 10_000_000
        fault = f"{nets[-1]}->OUTPUT/1"
        assert search(page, fault) == [fault]
        assert page.inner_text(".explorer .count") == f"1 of {faults:,} faults"


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
        shutil.copy(ROOT / "tests/data/markup.v", folder)
        bench = Bench(Path(shutil.which(program) or program).resolve(), Path(folder), browser)
        every_kind_opens_and_its_table_is_searched(bench)
        the_table_filters_and_sorts(bench)
        a_trace_is_stepped_through(bench)
        names_show_as_text(bench)
        a_large_report_is_small_and_searchable(bench)


if __name__ == "__main__":
    main(sys.argv[1])
