import secrets
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from hearthfit.cli.flags import assignments
from hearthfit.cli.terminal import tell
from hearthfit.errors import InputError, suggestion

_MODEL, _MADE_UP, _GAPS = "The model", "Made-up households", "Gaps"


def _flag(metavar: str, text: str, panel: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def simulate(
    analysis: Annotated[
        Path | None, typer.Argument(metavar="[ANALYSIS.toml]", help="It gives the model and the households.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")] = Path("simulated.csv"),
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same study.")] = None,
    model: Annotated[str | None, _flag("NAME", "Which of the analysis file's models.", _MODEL)] = None,
    kind: Annotated[
        str | None, _flag("TYPE", "Without an analysis file; onset-hazard by default.", _MODEL, "--type")
    ] = None,
    option: Annotated[
        list[str] | None, _flag("KEY=VALUE", "Such as 'susceptibility = ~ child'. May be repeated.", _MODEL)
    ] = None,
    value: Annotated[
        list[str] | None, _flag("NAME=NUMBER", "Such as household_rate=0.2. May be repeated.", _MODEL)
    ] = None,
    uncertainty: Annotated[
        bool, typer.Option(help="Whether a fit gives a draw, or its estimates.", rich_help_panel=_MODEL)
    ] = True,
    households: Annotated[int | None, _flag("N", "How many.", _MADE_UP)] = None,
    sizes: Annotated[str | None, _flag("LIST", "How common each size is, as in 2:30,3:50,4:20.", _MADE_UP)] = None,
    design: Annotated[str | None, _flag("DESIGN", "index-case (the default) or cohort.", _MADE_UP)] = None,
    follow_up: Annotated[int | None, _flag("DAYS", "The last day at risk.", _MADE_UP)] = None,
    covariate: Annotated[
        list[str] | None, _flag("NAME=SHARES", "Such as child=0.4 or sex=f:1,m:1. May be repeated.", _MADE_UP)
    ] = None,
    index_covariate: Annotated[list[str] | None, _flag("NAME=SHARES", "The same, in index cases.", _MADE_UP)] = None,
    household_covariate: Annotated[
        list[str] | None, _flag("NAME=SHARES", "The same, for whole households.", _MADE_UP)
    ] = None,
    enrolment_delay: Annotated[
        str | None, _flag("LIST", "The chances of 0, 1, ... days, as in 0.3,0.5,0.2.", _MADE_UP)
    ] = None,
    missing_onsets: Annotated[float, _flag("SHARE", "Of secondary cases.", _GAPS)] = 0.0,
    unknown_statuses: Annotated[float, _flag("SHARE", "Of contacts.", _GAPS)] = 0.0,
) -> None:
    """Write a simulated study, which `hearthfit fit` can read.

    With an analysis file, its model is fitted unless --value gives every parameter, and its study's households
    are used unless --households makes some up.
    """
    from hearthfit.analysis.households import Households
    from hearthfit.analysis.simulate import SimulateOptions
    from hearthfit.analysis.simulate import simulate as simulate_study
    from hearthfit.cli.analysis_file import read_analysis
    from hearthfit.cli.run import UNTRUSTED
    from hearthfit.models import model_class
    from hearthfit.output import write_files

    values: dict[str, Any] = assignments(value or [], "--value", "household_rate=0.2")
    options = SimulateOptions(
        values=values,
        uncertainty=uncertainty,
        missing_onsets=missing_onsets,
        unknown_statuses=unknown_statuses,
        seed=secrets.randbelow(2**31) if seed is None else seed,
    )
    made_up = {
        "households": households,
        "sizes": sizes and _frequencies(sizes if ":" in sizes else f"{sizes}:1"),
        "design": design,
        "follow_up": follow_up,
        "covariates": _covariates(covariate, "--covariate"),
        "index_covariates": _covariates(index_covariate, "--index-covariate"),
        "household_covariates": _covariates(household_covariate, "--household-covariate"),
        "enrolment_delay": enrolment_delay and enrolment_delay.split(","),
    }
    given: dict[str, Any] = {key: each for key, each in made_up.items() if each is not None}
    if (given or analysis is None) and (households is None or sizes is None):
        raise InputError("Made-up households need --households and --sizes, as in --households 200 --sizes 2:30,3:70.")
    if (analysis and kind) or (model and not analysis):
        raise InputError("Choose the model with --model if there is an analysis file, and with --type if not.")
    study: Any = Households(**given) if given else None
    changes = {key: _setting(text) for key, text in assignments(option or [], "--option", "size=power").items()}
    inputs: list[Path] = []
    if analysis is None:
        source = chosen = model_class(kind or "onset-hazard")(**changes)
    else:
        described = read_analysis(analysis)
        chosen, fitting = described.models[_model_name(model, list(described.models))]
        source = chosen = chosen.replace(**changes)
        observed = described.read_study()
        inputs = [analysis, *described.files, *(each.path for each in observed.inputs if each.path)]
        if _needs_fit(chosen, observed, options.values):
            source = _fitted(chosen, observed, fitting.replace(seed=fitting.seed or options.seed))
        else:
            study = study or observed
    simulated = simulate_study(source, study, **options.model_dump())
    write_files({out: simulated.to_frame().to_csv(index=False, lineterminator="\n")}, inputs)
    tell(f"Wrote {out} with --seed {options.seed}. To fit it: {_reading(simulated, chosen.type, out)}")
    raise typer.Exit(0 if getattr(source, "trusted", True) else UNTRUSTED)


def _frequencies(text: str) -> Any:
    if ":" not in text:
        return text
    pairs = [part.rpartition(":") for part in text.split(",")]
    table = {level.strip(): share for level, _, share in pairs}
    if "" in table or len(table) < len(pairs):
        raise InputError(f"Cannot read '{text}'. Write each value once, with a colon and its share, as in 2:30,3:70.")
    return table


def _covariates(texts: list[str] | None, flag: str) -> dict[str, Any] | None:
    return {name: _frequencies(text) for name, text in assignments(texts or [], flag, "child=0.4").items()} or None


def _setting(text: str) -> Any:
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


def _needs_fit(model: Any, study: Any, values: dict[str, float]) -> bool:
    if study.kind not in model.data_kinds:
        return True  # Fitting says what is wrong.
    return any(p.name not in values and p.name not in model.fixed for p in model.likelihood(study).parameters)


def _fitted(model: Any, study: Any, options: Any) -> Any:
    tell(f"Fitting the {model.type} model ...")
    fit = model._fit(study, options, True)
    for alert in fit._alerts:
        tell(alert)
    return fit


def _reading(study: Any, model: str, out: Path) -> str:
    words = ["hearthfit fit", str(out), f"--type {model}"]
    if study.kind != "people":
        words.append(f"--kind {study.kind}")
    if study.kind == "counts" or getattr(study.options, "design", None) == "cohort":
        words.append(f"--design {study.options.design}")
    if getattr(study, "memberships", None):
        words.append(f"--memberships {study.memberships.file}")
    return " ".join(words)
