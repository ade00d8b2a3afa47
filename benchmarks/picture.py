"""Photograph the interactive figure for the README. Needs Chromium and a built book."""

import argparse
import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from rafternet.files import PROJECT

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", nargs="?", type=Path, default="_build/html", metavar="DIR")
    front = parser.parse_args().book.resolve() / "chapters" / "index.html"
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page(viewport={"width": 640, "height": 1000}, device_scale_factor=1.5)
        tab.goto(front.as_uri())
        if tab.locator(".rafternet-banner").count():
            sys.exit("The picture needs a full build on the real data.")
        tab.wait_for_selector(".explorer-question:not(:empty)")
        tab.evaluate("document.querySelector('.explorer').style.padding = '12px'")
        tab.wait_for_timeout(1000)  # Bokeh redraws at the new width
        picture = Image.open(io.BytesIO(tab.locator(".explorer").screenshot()))
    picture = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(PROJECT / "chapters" / "_static" / "explorer.png", optimize=True)
