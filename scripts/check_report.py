#!/usr/bin/env python3
"""Tests the HTML report in headless Chromium, and times a report of 100,000 results.

    scripts/check_report.py target/release [SCREENSHOT.png]

It needs `chromium` and `chromedriver` on PATH. The results are made up here, from a fixed seed.
"""

import base64
import contextlib
import json
import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SOLVERS = ["alpha", "beta", "gamma", "<b>delta</b>"]
ODD_NAME = "</script><img src=x onerror=\"document.title='run'\">.smt2"
TIMEOUT = 60
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1280,1000",
]
POINT_AT_RED = """(canvas => {
    const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    const at = pixels.indexOf(0xff0000cc), box = canvas.getBoundingClientRect();
    const place = { clientX: box.left + at % canvas.width + 2, clientY: box.top + Math.floor(at / canvas.width) + 2 };
    for (const type of ["mousemove", "click"]) canvas.dispatchEvent(new MouseEvent(type, place));
})(document.querySelector("#scatter figure:last-child canvas"))"""


def write_journal(folder: Path, count: int) -> dict[str, list[float | None]]:
    """Gives each file's times, with None where it is not solved. The last solver is wrong on the odd name."""
    draw = random.Random(1)
    limits = {"timeout": TIMEOUT, "cpu": 4 * TIMEOUT, "wall": TIMEOUT, "megabytes": 4096}
    lines: list[Any] = [{"version": 1, "track": "single-query", "limits": limits}]
    lines += [{"solver": {"name": name, "command": name, "fingerprint": "0"}} for name in SOLVERS]
    times: dict[str, list[float | None]] = {}
    for name in [ODD_NAME, *(f"family{number % 7}/problem-{number}.smt2" for number in range(1, count))]:
        path, answer, hardness = f"/set/{name}", draw.choice("su"), draw.uniform(-2.5, 2)
        lines.append({"benchmark": {"path": path, "digest": "0", "stamp": "", "logic": "QF_BV", "expected": answer}})
        times[name] = []
        for handicap, solver in enumerate(SOLVERS):
            seconds = min(TIMEOUT, round(10 ** draw.gauss(hardness + handicap / 2, 0.4), 6))
            is_wrong, is_solved = (name, solver) == (ODD_NAME, SOLVERS[-1]), seconds < TIMEOUT
            said = "su".replace(answer, "") if is_wrong else answer if is_solved else ""
            run = {"path": path, "solver": solver, "outcome": "answered" if said else "timeout", "answers": said}
            usage = {"cpu": seconds, "wall": seconds, "megabytes": 10, "detail": ODD_NAME if is_wrong else ""}
            lines.append({"run": run | usage})
            times[name].append(seconds if is_solved and not is_wrong else None)
    folder.mkdir()
    (folder / "results.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return times


def build(programs: Path, folder: Path) -> str:
    done = subprocess.run([programs / "cellring-bench", "report", folder], stdout=subprocess.DEVNULL, check=False)
    assert done.returncode == 1, "the wrong answer must show in the exit code"
    return (folder / "report.html").as_uri()


class Browser:
    """The few WebDriver commands that are needed."""

    def __init__(self, address: str) -> None:
        self.address = address

    def call(self, path: str, body: Any = None, method: str | None = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.address + path, data, method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.load(reply)["value"]

    def evaluate(self, expression: str, *arguments: Any) -> Any:
        return self.call("/execute/sync", {"script": f"return {expression}", "args": arguments})

    def texts(self, selector: str) -> Any:
        return self.evaluate("[...document.querySelectorAll(arguments[0])].map(node => node.textContent)", selector)

    def act(self, selector: str, action: str = "click", **body: str) -> None:
        (node,) = self.call("/element", {"using": "css selector", "value": selector}).values()
        self.call(f"/element/{node}/{action}", body)


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen(["chromedriver", f"--port={port}"], stdout=subprocess.PIPE, text=True) as driver:
        try:
            assert any("started successfully" in line for line in driver.stdout or []), "chromedriver did not start"
            options = {"binary": shutil.which("chromium"), "args": FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)}
            browser = Browser(f"http://127.0.0.1:{port}/session")
            session = browser.call("", {"capabilities": {"alwaysMatch": {"goog:chromeOptions": options}}})
            browser.address += f"/{session['sessionId']}"
            try:
                yield browser
            finally:
                browser.call("", method="DELETE")
        finally:
            driver.terminate()


def check_page(browser: Browser, times: dict[str, list[float | None]]) -> None:
    solved = [{name: time for name, row in times.items() if (time := row[index])} for index in range(len(SOLVERS))]
    ranking = "#ranking .scroll:first-child td"
    assert browser.texts(f"{ranking}:nth-child(1)") == [*SOLVERS, "virtual best"]
    assert browser.texts(f"{ranking}:nth-child(3)")[:-1] == [str(len(files)) for files in solved]
    browser.act("#ranking button:nth-child(3)")
    assert browser.texts(f"{ranking}:nth-child(3)")[0] == str(sum(time <= 24 for time in solved[0].values()))
    assert f"alpha ({len(solved[0])})" in browser.texts("#cactus text")

    browser.act("#scatter option:nth-child(2)")
    wins = sum(time < solved[0].get(name, TIMEOUT) for name, time in solved[1].items())
    captions = browser.texts("#scatter figcaption")
    assert len(captions) == 3 and captions[0].startswith(f"beta is faster on {wins} files, and alpha"), captions

    browser.act("#families input", "value", text="family3")
    assert browser.texts("#families td")[:2] == ["family3", str(sum("family3" in name for name in times))]

    names, quickest = "#files td:first-child", sorted(solved[0], key=solved[0].__getitem__)
    browser.act("#files th:nth-child(3) button")
    assert [solved[0][name] for name in browser.texts(names)] == sorted(solved[0].values())[:100]
    browser.act("#files .pager button:nth-child(2)")
    assert browser.texts(names)[0] == quickest[100]
    browser.act("#files th:nth-child(3) button")
    assert browser.texts(names)[0] not in solved[0]
    browser.act("#files option:nth-child(2)")
    assert browser.texts(names) == [ODD_NAME]
    browser.act("#files option:nth-child(1)")
    browser.act("#files input", "value", text="PROBLEM-12. family5")
    assert browser.texts(names) == ["family5/problem-12.smt2"]

    # The one red point is the wrong answer. Pointing at it names the file, and a click finds its row.
    browser.evaluate(POINT_AT_RED)
    caption = browser.texts("#scatter figcaption")[-1]
    assert caption.startswith(f"{ODD_NAME}: "), caption
    assert browser.texts(names) == [ODD_NAME], browser.texts(names)

    assert ODD_NAME in browser.texts("#findings pre")[0]
    assert browser.texts("img, b") == [] and browser.call("/title") == "cellring-bench report"
    assert browser.evaluate("performance.getEntriesByType('resource').length") == 0
    assert browser.call("/se/log", {"type": "browser"}) == []


def main(programs: str, screenshot: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as work, chromium() as browser:
        small, large = Path(work, "small"), Path(work, "large")
        times = write_journal(small, 400)
        browser.call("/url", {"url": build(Path(programs), small)})
        if screenshot:
            area = {"captureBeyondViewport": True, "clip": {"x": 0, "y": 0, "width": 1280, "height": 2200, "scale": 1}}
            picture = browser.call("/goog/cdp/execute", {"cmd": "Page.captureScreenshot", "params": area})
            Path(screenshot).write_bytes(base64.b64decode(picture["data"]))
        check_page(browser, times)
        print("ok: the page")

        write_journal(large, 100_000 // len(SOLVERS))
        start = time.monotonic()
        page = build(Path(programs), large)
        built = time.monotonic()
        browser.call("/url", {"url": page})
        browser.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        print(f"100,000 results: built in {built - start:.2f} s, opened in {time.monotonic() - built:.2f} s")
        assert browser.texts("#files .pager span") == ["1 to 100 of 25000"]


if __name__ == "__main__":
    main(*sys.argv[1:])
