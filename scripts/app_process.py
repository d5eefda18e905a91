"""`hearthfit app` and Chromium, started for the tests, the benchmark and the screenshot."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


class App(NamedTuple):
    process: subprocess.Popen
    address: str

    def children(self):
        """The identifiers of the processes that it has started. It needs Linux."""
        lists = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [int(child) for path in lists for child in path.read_text().split()]


@contextmanager
def launched(temporary_folder=None, *arguments):
    environment = os.environ | ({"TMPDIR": str(temporary_folder)} if temporary_folder else {})
    command = [sys.executable, "-m", "hearthfit", "app", *map(str, arguments), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield App(process, process.stdout.readline().strip())
        finally:
            process.terminate()


def chromium_program():
    """The first has no windows of its own to draw, so it does the same work in less time."""
    return next(filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_program(), args=_FLAGS)
        yield browser
        browser.close()
