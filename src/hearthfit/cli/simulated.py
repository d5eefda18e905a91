"""What `simulate` and `power` share: the flags that give a model, its true values and its households."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Protocol

import typer

from hearthfit.cli.flags import assignments, at_home
from hearthfit.cli.terminal import tell
from hearthfit.errors import InputError, suggestion

if TYPE_CHECKING:
    from hearthfit.analysis.simulate.households import Households
    from hearthfit.data.observations import Observations
    from hearthfit.inference.fit import Fit
    from hearthfit.models.model import Model

MODEL, HOUSEHOLDS, _MISSING = "The model", "Simulated households", "Missing data"


def flag(metavar: str, text: str, panel: str, *names: str) -> object:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


Earlier = Annotated[
    Path | None,
    typer.Argument(
        metavar="[FILE]",
        help="An analysis file or a saved fit. It gives the model and the households.",
        callback=at_home,
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same result.")]
ModelName = Annotated[str | None, flag("NAME", "Which of the analysis file's models.", MODEL)]
ModelType = Annotated[str | None, flag("TYPE", "Without a file; onset-hazard by default.", MODEL, "--type")]
Settings = Annotated[list[str] | None, flag("KEY=VALUE", "Such as 'susceptibility = ~ child'. May be repeated.", MODEL)]
Values = Annotated[list[str] | None, flag("NAME=NUMBER", "Such as household_rate=0.2. May be repeated.", MODEL)]
Sizes = Annotated[str | None, flag("LIST", "How common each size is, as in 2:30,3:50,4:20.", HOUSEHOLDS)]
Design = Annotated[str | None, flag("DESIGN", "index-case (the default) or cohort.", HOUSEHOLDS, "--design")]
FollowUp = Annotated[int | None, flag("DAYS", "The last day at risk.", HOUSEHOLDS)]
Covariates = Annotated[
    list[str] | None, flag("NAME=SHARES", "Such as child=0.4 or sex=f:1,m:1. May be repeated.", HOUSEHOLDS)
]
IndexCovariates = Annotated[list[str] | None, flag("NAME=SHARES", "The same, in index cases.", HOUSEHOLDS)]
HouseholdCovariates = Annotated[list[str] | None, flag("NAME=SHARES", "The same, for whole households.", HOUSEHOLDS)]
EnrolmentDelay = Annotated[
    str | None, flag("LIST", "The probabilities of 0, 1, ... days, as in 0.3,0.5,0.2.", HOUSEHOLDS)
]
MissingOnsets = Annotated[float | None, flag("SHARE", "The share of secondary cases without an onset.", _MISSING)]
UnknownStatuses = Annotated[float | None, flag("SHARE", "The share of contacts without a status.", _MISSING)]


class _Run(Protocol):
    @property
    def values(self) -> Mapping[str, float]: ...

    @property
    def seed(self) -> int | None: ...


class Source(NamedTuple):
    origin: "Model | Fit"
    study: "Observations | Households | None"
    """None for the fit's own."""
    inputs: list[Path]


def given(**options: object) -> dict[str, Any]:
    """For a pydantic class, which checks the types itself."""
    return {key: value for key, value in options.items() if value is not None}


def true_values(texts: list[str] | None) -> dict[str, str]:
    return assignments(texts or [], "--value", "household_rate=0.2")


def design_of(
    sizes: str | None,
    design: str | None,
    follow_up: int | None,
    covariates: list[str] | None,
    in_index_cases: list[str] | None,
    of_households: list[str] | None,
    enrolment_delay: str | None,
) -> dict[str, Any]:
    """The keywords of `Households` that were given, but for their number."""
    return given(
        sizes=sizes and _frequencies(sizes if ":" in sizes else f"{sizes}:1"),
        design=design,
        follow_up=follow_up,
        covariates=_covariates(covariates, "--covariate"),
        index_covariates=_covariates(in_index_cases, "--index-covariate"),
        household_covariates=_covariates(of_households, "--household-covariate"),
        enrolment_delay=enrolment_delay and enrolment_delay.split(","),
    )


def source(
    file: Path | None,
    name: str | None,
    kind: str | None,
    options: list[str] | None,
    design: dict[str, Any],
    run: "_Run",
) -> Source:
    """`design` holds keywords of `Households`."""
    from hearthfit.analysis.simulate.households import Households
    from hearthfit.models.choice import FOR_ONSETS
    from hearthfit.models.registry import model_class
    from hearthfit.runs.analysis_file import read_analysis

    if (design or file is None) and not design.keys() >= {"households", "sizes"}:
        raise InputError(
            "Simulated households need --households and --sizes, as in --households 200 --sizes 2:30,3:70."
        )
    if (file and kind) or (name and not file):
        raise InputError("Choose the model with --model if there is an analysis file, and with --type if not.")
    study = Households(**design) if design else None
    changes = settings(options)
    if file is None:
        return Source(model_class(kind or FOR_ONSETS)(**given(**changes)), study, [])
    if file.suffix.lower() != ".toml":
        if name or changes:
            raise InputError("A saved fit has one model, which cannot be changed. Leave out --model and --option.")
        from hearthfit.storage.fits import load_fit

        return Source(load_fit(file), study, [file])
    described = read_analysis(file)
    model, fitting = described.models[_model_name(name, list(described.models))]
    model, observed = model.replace(**changes), described.read_study()
    inputs = [file, *described.files, *(each.path for each in observed.inputs if each.path)]
    for finding in observed.audit.at("warning"):
        tell(f"Warning: {finding}")
    if not _needs_fit(model, observed, run.values):
        return Source(model, study or observed, inputs)
    from hearthfit.inference.fit import alert_lines
    from hearthfit.models.account import warnings_in_words

    tell(f"Fitting the {model.type} model ...")
    fit = model.fit_quietly(observed, fitting.replace(seed=run.seed) if fitting.seed is None else fitting, True)
    for alert in alert_lines(fit.trusted, warnings_in_words(fit)):
        tell(alert)
    return Source(fit, study, inputs)


def _frequencies(text: str) -> object:
    if ":" not in text:
        return text
    pairs = [part.rpartition(":") for part in text.split(",")]
    table = {level.strip(): share for level, _, share in pairs}
    if "" in table or len(table) < len(pairs):
        raise InputError(f"Cannot read '{text}'. Write each value once, with a colon and its share, as in 2:30,3:70.")
    return table


def _covariates(texts: list[str] | None, flag: str) -> dict[str, object] | None:
    return {name: _frequencies(text) for name, text in assignments(texts or [], flag, "child=0.4").items()} or None


def settings(texts: list[str] | None) -> dict[str, object]:
    """A dotted key, such as tests.nasal, sets one entry of a table, as it does in an analysis file."""
    options: dict[str, Any] = {}
    for key, text in assignments(texts or [], "--option", "size=power").items():
        *tables, last = _key_parts(key)
        table = options
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"--option sets both {name} and {key}. Leave one out.")
        table[last] = _setting(text)
    return options


def _key_parts(key: str) -> list[str]:
    """A part may stand in quotation marks. A dot within those, or within a name's brackets, parts nothing."""
    parts = re.findall(r"""("[^"]*"|'[^']*'|(?:\[.*\]|[^.])+)""", key)
    return [part.strip().strip("\"'") for part in parts] or [key]


def _setting(text: str) -> object:
    """As in an analysis file, but a word needs no quotes and a list no brackets."""
    for form in (text, f"[{text}]"):
        try:
            return tomllib.loads(f"value = {form}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            continue
    return text


def _model_name(name: str | None, names: list[str]) -> str:
    if name is None and len(names) == 1:
        return names[0]
    if name not in names:
        raise InputError(f"Name one of the analysis file's models with --model. {suggestion(name or '', names)}")
    return str(name)


def _needs_fit(model: "Model", study: "Observations", values: Mapping[str, float]) -> bool:
    if study.kind not in model.data_kinds:
        return True  # Fitting says what is wrong.
    return any(p.name not in values and p.name not in model.fixed for p in model.likelihood(study).parameters)
