import errno
import os
import stat
from pathlib import Path

import pytest

import hearthfit as hf
from hearthfit.output import check_writable, write_files


def files_in(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("step", range(3))
@pytest.mark.parametrize(("owner", "call"), [(os, "fsync"), (Path, "replace")])
@pytest.mark.parametrize("mishap", [OSError(errno.ENOSPC, "No space"), PermissionError(), KeyboardInterrupt()])
def test_a_mishap_at_any_step_leaves_the_old_files(tmp_path, monkeypatch, mishap, owner, call, step, links):
    write_files({tmp_path / "a": "old a", tmp_path / "c": "old c"})
    real, calls = getattr(owner, call), iter(range(99))

    def failing(*arguments):
        if next(calls) == step:
            raise mishap
        return real(*arguments)

    monkeypatch.setattr(owner, call, failing)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: os.rmdir(tmp_path / "absent"))  # noqa: PTH106
    with pytest.raises((hf.InputError, KeyboardInterrupt)):
        write_files({tmp_path / name: "new" for name in "abc"})
    assert files_in(tmp_path) == {"a": "old a", "c": "old c"}
    write_files({tmp_path / name: "new" for name in "abc"})
    assert files_in(tmp_path) == dict.fromkeys("abc", "new")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_an_input_is_known_under_any_name_and_a_private_file_stays_private(tmp_path):
    (tmp_path / "data").write_text("rows")
    (tmp_path / "link").symlink_to("data")
    with pytest.raises(hf.InputError, match="is an input"):
        write_files({tmp_path / "data": ""}, [tmp_path / "link"])
    (tmp_path / "data").chmod(0o600)
    write_files({tmp_path / "data": ""})
    assert stat.S_IMODE((tmp_path / "data").stat().st_mode) == 0o600


def test_places_that_cannot_be_written(tmp_path):
    (tmp_path / "file").write_text("kept")
    check_writable(tmp_path / "new/folder")
    with pytest.raises(hf.InputError, match="Cannot write"):
        check_writable(tmp_path / "file/out")
    with pytest.raises(hf.InputError, match="a folder or a device"):
        write_files({tmp_path / "other": "", tmp_path: ""})
    assert files_in(tmp_path) == {"file": "kept"}
