"""What the words of a report mean for one study, from the options that it was read with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hearthfit.data.case_definitions import case_rule
from hearthfit.data.columns import day_in_words

_DESIGNS = {
    "index-case": "Households came into the study through a case.",
    "cohort": "Households came into the study whether or not they had a case.",
}


def definitions(study: Any) -> list[tuple[str, str]]:
    options = study.options
    pairs = [("Design", _DESIGNS[options.design])] if hasattr(options, "design") else []
    pairs += {"people": _people, "counts": _counts, "incidence": _incidence}[study.kind](study)
    if options.keep:
        pairs.append(("Inclusion", f"Only rows with `{options.keep}` were kept."))
    if options.derive:
        pairs.append(
            ("Derived columns", "; ".join(f"`{name} = {rule}`" for name, rule in options.derive.items()) + ".")
        )
    return pairs


def _period(days: Any, calendar: bool) -> str:
    return f"{day_in_words(np.nanmin(days), calendar)} to {day_in_words(np.nanmax(days), calendar)}"


def _people(study: Any) -> Iterator[tuple[str, str]]:
    options, cohort = study.options, study.options.design == "cohort"
    if options.titres:
        titres = options.titres
        case = f"Someone whose titre rose at least {titres.rise:g}-fold from `{titres.before}` to `{titres.after}`."
        case += " The status of a vaccinated person is unknown." * bool(titres.vaccinated)
    elif options.case_definition:
        rule = case_rule(options.case_definition)
        case = f"Someone whose symptoms meet the rule `{rule}`."
    elif infected := study.role_column("infected"):
        case = f"Someone with a yes in the column `{infected}`. A blank there is an unknown status."
    else:
        case = "Someone with an onset."
    yield (
        "Case",
        case + " An onset after the end of follow-up does not count." * (study.has_dates and study.has_follow_up),
    )
    if not cohort:
        yield "Index case", "As marked in the data." if study.index_marked else "The earliest case of each household."
    if study.primary.any():
        who = "Anyone" if cohort else "An index case, or anyone"
        who = f"{who} who fell ill before their time at risk." if study.has_dates else "An index case."
        yield "Primary case", f"{who} They can infect others, but their own infection is not modelled."
        yield "Contact", "Any other member of a household. A secondary case is an infected contact."
    if study.has_follow_up:
        start, end = study.role_column("start"), study.role_column("end")
        since = f"the day in `{start}`" if start else "the day after the index onset"
        ends = [end and f"the day in `{end}`", options.follow_up and f"day {options.follow_up} after the index onset"]
        yield "Time at risk", f"From {since} through {' or, where that is blank, '.join(filter(None, ends))}."
    if study.has_dates:
        yield "Period", f"Onsets run from {_period(study.onset, study.calendar)}."
    size = study.role_column("size")
    yield "Household size", f"From the column `{size}`." if size else "The number of its members in the data."
    if (study.weight != 1).any():
        yield "Weights", "Each household counts as often as its weight says."


def _counts(study: Any) -> Iterator[tuple[str, str]]:
    index = " The index case counts in both." * study.index_cases
    yield "Counts", f"Households by their size and their number of cases, once the outbreak in each was over.{index}"


def _incidence(study: Any) -> Iterator[tuple[str, str]]:
    yield "Period", f"Daily cases from {_period(study.day, study.calendar)}."
    if study.imported.any():
        yield "Imported case", "Someone infected elsewhere. They can infect others, but no local case infected them."
    if study.options.gaps == "zero":
        yield "Gaps", "A day without a count had no case."
