import subprocess
import sys

import matplotlib

from hearthfit.cli.fonts import listing_fonts


def test_the_fonts_are_listed_once_and_without_running_the_users_files(tmp_path, monkeypatch):
    (tmp_path / "matplotlib.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "cache"))
    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: str(tmp_path / "cache"))
    with listing_fonts():
        pass
    assert len(list(tmp_path.glob("cache/fontlist-*.json"))) == 1
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: started.append(command))
    with listing_fonts():
        assert not started


def test_a_run_goes_on_if_no_process_can_be_started(command, tmp_path, monkeypatch):
    import matplotlib.font_manager

    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    assert command("demo", "tecumseh", "--out", tmp_path)[0] == 0
    assert (tmp_path / "report.html").exists()
