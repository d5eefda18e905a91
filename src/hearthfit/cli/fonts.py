"""Matplotlib lists a computer's fonts on its first use. That takes seconds, which another core can spend."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def listing_fonts() -> Iterator[None]:
    """Make the list meanwhile, if there is none. Should that fail, Matplotlib still makes it when it needs it."""
    process = None
    with suppress(Exception):  # A broken Matplotlib must cost only the report, which says why.
        from matplotlib import get_cachedir

        if not any(Path(get_cachedir()).glob("fontlist-*.json")):
            # With -P, no file in the user's folder is taken for a library.
            command, nowhere = [sys.executable, "-P", "-c", "import matplotlib.font_manager"], subprocess.DEVNULL
            process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    try:
        yield
    finally:
        if process:  # Stopping it could leave Matplotlib's lock file behind.
            process.wait()
