"""Headless Chromium for looking at reports. It opens local files only."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    if not (program := find_chromium()):
        raise SystemExit("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        sandboxed = os.geteuid() != 0  # Chromium refuses its sandbox to root
        browser = playwright.chromium.launch(
            executable_path=program, headless=True, args=_FLAGS, chromium_sandbox=sandboxed, timeout=600_000
        )
        yield browser
        browser.close()
