"""Opens reports in headless Chromium. As a command, it saves a picture of one."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

# Without these, Chromium itself reaches for the network.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 120_000


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=FLAGS) as browser:
        yield browser


@contextmanager
def opened(browser: Browser, path: Path) -> Iterator[Page]:
    """Fails if the page logs anything, or asks for anything."""
    logged: list[str] = []
    requests: list[str] = []
    address = path.resolve().as_uri()
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: logged.append(message.text))
        page.on("pageerror", lambda error: logged.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        yield page
    assert (logged, requests) == ([], [address]), f"{path.name} logged {logged} and asked for {requests}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--step", type=int, default=1, help="the step of a trace to show")
    arguments = parser.parse_args()
    with chromium() as browser, opened(browser, arguments.report) as page:
        for _ in range(1, arguments.step):
            page.keyboard.press("ArrowRight")
        page.screenshot(path=arguments.picture, full_page=True)


if __name__ == "__main__":
    main()
