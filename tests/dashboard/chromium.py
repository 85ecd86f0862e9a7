"""Chromium, kept off the network."""

import shutil
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
]


def installed_chromium():
    """For scripts. Tests use `find_program`, which skips."""
    return next(filter(None, map(shutil.which, NAMES)), None) or sys.exit("Install Chromium first.")


@contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


SETTLED = """() => !!document.querySelector("main > *")
    && !document.querySelector(".loading, .canvas:not(.js-plotly-plot)")"""
"""True once every part of the view has its data, and every plot is drawn."""
