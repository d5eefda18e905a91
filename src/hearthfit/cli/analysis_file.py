"""Reading and checking an analysis file."""

import hashlib
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from hearthfit.cli.sections import Section, section_class, section_names
from hearthfit.data.audit import FaultyData
from hearthfit.data.observations import Input, Observations
from hearthfit.data.readers import read_described
from hearthfit.errors import InputError
from hearthfit.inference.fit import FitOptions
from hearthfit.models import model_class, model_types
from hearthfit.models.model import Model
from hearthfit.options import Named, Options, UnknownKey


class _TopLevel(Options):
    title: str = ""
    seed: int | None = Field(None, ge=0, lt=2**63)
    data: Named[Any] = Field(description='It is the table [data], with file = "contacts.csv".')
    models: Named[Named[Any]] = {}


@contextmanager
def _within(place: str, *more_keys: str) -> Iterator[None]:
    try:
        yield
    except FaultyData:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error.among(*more_keys) if isinstance(error, UnknownKey) else error}") from None


@dataclass(frozen=True)
class Analysis:
    source: Input
    folder: Path
    title: str
    seed: int | None
    data: Mapping[str, Any]
    models: Mapping[str, tuple[Model, FitOptions]]
    sections: Mapping[str, Section]
    files: tuple[Path, ...]
    """Those that the models' options name."""

    def prepare(self, study: Observations) -> None:
        for name, section in self.sections.items():
            with _within(f"{self.source.name}, [{name}]"):
                section.prepare(self.models, study, self.folder)

    def read_study(self) -> Observations:
        with _within(f"{self.source.name}, [data]"):
            return read_described(self.data, self.folder)


def read_analysis(path: Path) -> Analysis:
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not text in UTF-8. Save the analysis file with that encoding.") from None
    return parse_analysis(text, path.name, path.parent, path)


def parse_analysis(text: str, name: str, folder: Path, path: Path | None = None) -> Analysis:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "" if name.endswith(".toml") else " To analyse a data file, use `hearthfit fit`."
        raise InputError(f"{name} is not a valid analysis file (TOML): {error}.{hint}") from None
    sections = {}
    for key in [key for key in document if key in section_names()]:
        with _within(f"{name}, [{key}]"):
            if not isinstance(document[key], dict):
                raise InputError(f"write it as a table, under the heading [{key}].")
            sections[key] = section_class(key)(**document.pop(key))
    with _within(name, *section_names()):
        top = _TopLevel(**document)
    models = {}
    files: list[Path] = []
    for key, table in top.models.items():
        with _within(f"{name}, [models.{key}]", "type", *FitOptions.model_fields):
            options = dict(table)
            if "type" not in options:
                raise InputError(f"`type` is needed. The choices are: {', '.join(model_types())}.")
            kind = model_class(options.pop("type"))
            fitting = FitOptions(
                **{option: options.pop(option) for option in FitOptions.model_fields if option in options}
            )
            paths = {
                option: folder / options[option] for option in kind.file_options if isinstance(options.get(option), str)
            }
            models[key] = kind(**options | paths), fitting
            files += paths.values()
    source = Input(name, hashlib.sha256(text.encode()).hexdigest(), path)
    return Analysis(source, folder, top.title, top.seed, top.data, models, sections, tuple(dict.fromkeys(files)))
