"""Writing files whole or not at all."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from uuid import uuid4

from hearthfit.errors import InputError


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file, replacing none of the old ones until all the new ones are on disk."""
    sources = [source for source in inputs if source.exists()]
    for path in contents:
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path} is an input and would be overwritten. Choose another place for output.")
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{path.name}.{uuid4().hex}")
            with staged[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place for output.") from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)
