"""The annotated page in Chromium, which must be installed with its driver.

python -m benchmarks.annotated picture         makes docs/annotated.png, of examples/waiting.tex
python -m benchmarks.annotated measure FILE    gives the page's size, and the time to make and to load it
"""

from __future__ import annotations

import io
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click
from PIL import Image
from selenium import webdriver

import symqueue as sq
from symqueue import documents
from symqueue.claims.files import as_bytes
from symqueue.claims.results import DerivationResult, Result
from symqueue.output.artifacts import reports

ROOT = Path(__file__).resolve().parents[1]
SCREEN = {"width": 1200, "height": 560, "deviceScaleFactor": 1.5, "mobile": False}


def page_of(result: DerivationResult) -> bytes:
    return as_bytes(reports(Path(), result, ["html"]).groups["html"]["report.html"])


@contextmanager
def opened(page: bytes) -> Iterator[webdriver.Chrome]:
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not browser or not driver:
        raise click.ClickException("this needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in ("--headless", "--no-sandbox", "--hide-scrollbars", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    service = webdriver.ChromeService(driver)
    with tempfile.TemporaryDirectory() as folder, webdriver.Chrome(options, service) as chrome:
        (file := Path(folder, "report.html")).write_bytes(page)
        chrome.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", SCREEN)
        chrome.execute_cdp_cmd("Performance.enable", {})
        chrome.get(file.as_uri())
        yield chrome


def thread_time(chrome: webdriver.Chrome) -> float:
    """Processor seconds of the page's main thread, once it has been painted."""
    chrome.get_screenshot_as_png()
    metrics = chrome.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(item["value"] for item in metrics if item["name"] == "ThreadTime")


@click.group()
def main() -> None:
    pass


@main.command()
def picture() -> None:
    (result,) = sq.verify(ROOT / "examples" / "waiting.tex").derivations
    with opened(page_of(result)) as chrome:
        chrome.find_element("css selector", "main .mark:is(.refuted, .suspect)").click()
        chrome.execute_script("scrollTo(0, 0)")
        shot = Image.open(io.BytesIO(chrome.get_screenshot_as_png()))
    shot.convert("RGB").quantize(256).save(ROOT / "docs" / "annotated.png", optimize=True)


@main.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--unverified", is_flag=True, help="Take every step as skipped, so that the page has no proofs."
)
def measure(file: Path, unverified: bool) -> None:
    if unverified:
        (paper,) = documents.load(file)
        result = DerivationResult(
            paper, tuple(Result(entry=replace(x, role="skipped")) for x in paper.entries)
        )
    else:
        (result,) = sq.verify(file).derivations
    start = time.process_time()
    page = page_of(result)
    print(
        f"{len(result.claims)} entries, {len(page) / 1e6:.2f} MB, made in {time.process_time() - start:.2f} s"
    )
    with opened(page) as chrome:
        loaded = thread_time(chrome)
        chrome.execute_script("visit([...document.querySelectorAll('.mark')].at(-1))")
        print(f"loaded in {loaded:.2f} s; the last mark opened in {thread_time(chrome) - loaded:.2f} s")


if __name__ == "__main__":
    main()
