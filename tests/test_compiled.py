import os
import subprocess
import sys

import matplotlib
import numba
import pytest

import hearthfit as hf
from hearthfit import compiled


def test_compiling_is_announced_and_needs_no_writable_cache(monkeypatch, capsys):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    compiled._announce.cache_clear()

    @compiled.kernel("f8(f8)")
    def double(x):
        return 2 * x

    assert double(2.0) == 4
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err
    with pytest.raises(TypeError):
        double(2j)


def test_no_option_starts_a_compilation():
    study, model = hf.datasets.load("washington_households"), hf.OnsetHazard
    with numba.core.event.install_recorder("numba:compile") as recorder:
        for options in ({"serial_interval": "gamma", "size": "each"}, {"co_primary": True, "community_growth": True}):
            model(**options).fit(study, intervals="none")
        model(serial_interval=[0.1] * 10).fit(study, method="bayes", seed=1, draws=20, chains=2, warmup=50)
    assert recorder.buffer == []


def test_arviz_needs_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    cache = str(tmp_path / "file/cache")
    code = "import os, hearthfit.compiled as c; assert c.import_arviz().rhat; print(os.environ['XDG_CACHE_HOME'])"
    environment = os.environ | {"XDG_CACHE_HOME": cache, "MPLCONFIGDIR": matplotlib.get_cachedir()}
    found = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    assert found.stdout.strip() == cache
