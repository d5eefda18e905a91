"""Writing files whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from hearthfit.errors import InputError


def check_writable(folder: Path) -> None:
    """So that a long analysis does not run before the fault is found. Creates nothing."""
    with _writing(folder):
        nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
        tempfile.TemporaryFile(dir=nearest).close()


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file or, on any failure or interrupt, leave all the old ones as they were."""
    sources = [source.expanduser() for source in inputs]
    for path in contents:
        with _writing(path):
            if path.exists() and not path.is_file():
                raise InputError(f"Cannot write {path}: it is a folder or a device. Choose another place for output.")
            if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
                raise InputError(f"{path} is an input and would be overwritten. Choose another place for output.")
    drafts = {path: _hidden_beside(path) for path in contents}
    backups = {path: _hidden_beside(path) for path in contents if path.exists()}
    try:
        for path, content in contents.items():
            with _writing(path):
                _write(drafts[path], content.encode(errors="replace") if isinstance(content, str) else content)
                if path in backups:
                    shutil.copymode(path, drafts[path])
                    _duplicate(path, backups[path])
        _swap(drafts, backups)
    finally:
        for leftover in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Close it if another program has it open, or choose" if isinstance(error, PermissionError) else "Choose"
        raise InputError(f"Cannot write {path}: {error.strerror}. {cure} another place for output.") from None


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".hearthfit-{uuid4().hex}")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _duplicate(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # Memory sticks and some network drives have no links.
        shutil.copy2(path, copy)


def _swap(drafts: Mapping[Path, Path], backups: Mapping[Path, Path]) -> None:
    """Windows refuses to replace a file that is open in Excel, which must not leave two runs' files side by side."""
    try:
        for path, draft in drafts.items():
            with _writing(path):
                draft.replace(path)
    except BaseException:
        for path in (path for path, draft in drafts.items() if not draft.exists()):
            with suppress(OSError):
                backups[path].replace(path) if path in backups else path.unlink()
        raise
