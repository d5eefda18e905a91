"""What the commands print. Results go to standard output, and progress and warnings to standard error."""

import re
import sys

from hearthfit.errors import HearthfitWarning

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _write(text: object, to_error: bool) -> None:
    # Text from a file must not move the cursor, and no terminal's code page may turn it into a traceback.
    stream = sys.stderr if to_error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("?", str(text)).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def say(text: object) -> None:
    _write(text, to_error=False)


def tell(text: object) -> None:
    _write(text, to_error=True)


def show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    """In place of `warnings.showwarning`, which adds a line of source code."""
    tell(f"{'Warning' if issubclass(category, HearthfitWarning) else category.__name__}: {message}")
