import subprocess
import sys
from types import SimpleNamespace

import pytest

from scripts import quickest_python


@pytest.mark.parametrize(
    ("built_with", "system_has_one", "lacks_venv", "switches"),
    [
        ("'--enable-shared'", True, False, True),
        ("'--enable-optimizations'", True, False, False),
        ("'--enable-shared'", True, True, False),
        (None, False, False, False),
    ],
)
def test_only_a_slow_build_gives_way_and_only_to_a_whole_one_of_its_version(
    monkeypatch, built_with, system_has_one, lacks_venv, switches
):
    monkeypatch.setattr(quickest_python, "sysconfig", SimpleNamespace(get_config_var=lambda _: built_with))
    monkeypatch.setattr(quickest_python, "os", SimpleNamespace(access=lambda *_: system_has_one, X_OK=1))
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=int(lacks_venv)))
    of_the_system = f"/usr/bin/python3.{sys.version_info.minor}"
    assert quickest_python.quickest() == (of_the_system if switches else sys.executable)
