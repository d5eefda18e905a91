"""A model is one folder: nothing outside it knows its name."""

import ast
import pkgutil
import shutil
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import hearthfit as hf
from benchmarks.designs import DESIGNS
from hearthfit import models
from hearthfit.analysis.power.studies import Plan
from hearthfit.compiled import Kernel
from hearthfit.models.registry import model_class, model_types
from hearthfit.options import given_options

SOURCE = Path(hf.__file__).parent
MAY_NAME_ONE = ("models", "datasets", "replication", "__init__.py")
TWIN = "twinned"


@pytest.fixture
def copied(tmp_path, monkeypatch):
    """Copies a model's folder under another name, and gives the class that is found there."""

    def copy(name):
        folder = name.replace("-", "_")
        shutil.copytree(SOURCE / "models" / folder, tmp_path / TWIN, ignore=shutil.ignore_patterns("__pycache__"))
        for file in (tmp_path / TWIN).rglob("*.py"):
            text = file.read_text("utf-8").replace(f"models.{folder}", f"models.{TWIN}")
            file.write_text(text.replace(f'"{name}"', f'"{TWIN}"'), "utf-8")
        monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
        # The kernels are the same, so compiling them again would only take time. They know their tuples by class.
        for module in pkgutil.walk_packages([str(tmp_path / TWIN)], f"hearthfit.models.{TWIN}."):
            original = import_module(module.name.replace(TWIN, folder))
            for key, value in vars(import_module(module.name)).items():
                is_tuple = isinstance(value, type) and issubclass(value, tuple)
                if (isinstance(value, Kernel) or is_tuple) and value is not getattr(original, key):
                    monkeypatch.setattr(import_module(module.name), key, getattr(original, key))
        return model_class(TWIN)

    yield copy
    for module in [module for module in sys.modules if module.startswith(f"hearthfit.models.{TWIN}")]:
        del sys.modules[module]


@pytest.fixture(autouse=True)
def few_distinct_studies(monkeypatch):
    """A plan takes at least twenty studies, where four show as well whether a name matters."""
    outcome = cache(Plan.__call__)
    monkeypatch.setattr(Plan, "__call__", lambda plan, item: outcome(plan, (item[0], item[1] % 4)))


def everything(model, design, folder):
    """The report holds the sentences, the figures and the answers of a check, a sensitivity analysis and a plan."""
    study = design.simulate(40, seed=1)
    *held, (free, _) = reversed(design.truth.items())
    fit = model.replace(fixed={**model.fixed, **dict(held)}).fit(study)
    check = hf.check(fit, simulations=200, seed=1)
    sensitivity = hf.sensitivity(fit, {"delta": {"intervals": "delta"}}, seed=1, workers=1)
    aim = {"parameter": free, "null": design.truth[free] / 2}
    size = {"cases": 200} if model.design.households is None else {"households": 10}
    plan = hf.power(fit, **aim, **size, simulations=20, seed=1, workers=1)
    path = hf.report({"main": fit}, {"main": check}, sensitivity, plan, path=folder / f"{model.type}.html")
    return path.read_text("utf-8")


@pytest.mark.filterwarnings("error:The figure")
@pytest.mark.parametrize("name", model_types())
def test_a_copy_under_another_name_gives_the_same_report(name, copied, tmp_path):
    design = DESIGNS[name]
    twin = copied(name)(**design.model.model_dump(include=set(given_options(design.model))))
    assert twin.type == TWIN and not isinstance(twin, type(design.model))
    original = everything(design.model, design, tmp_path)
    assert original.count("<img") >= 5 and "We fitted" in original
    assert everything(twin, design, tmp_path).replace(TWIN, name) == original


def test_no_code_outside_names_a_model():
    types = set(model_types())
    folders = tuple(f"hearthfit.models.{name.replace('-', '_')}" for name in types)
    named = []
    for file in SOURCE.rglob("*.py"):
        place = file.relative_to(SOURCE).parts
        outside = place[0] not in MAY_NAME_ONE or place[:2] == ("models", "shared")
        for node in ast.walk(ast.parse(file.read_text("utf-8"))) if outside else ():
            imported = isinstance(node, ast.ImportFrom) and node.module.startswith(folders)
            if imported or (isinstance(node, ast.Constant) and node.value in types):
                named.append(f"{'/'.join(place)}:{node.lineno}")
    assert named == []
