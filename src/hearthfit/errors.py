"""The exceptions and warnings that users see, and the phrases that their messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A fault in the data, a formula or an option. The message names the cause and the cure."""


class HearthfitWarning(UserWarning):
    """Something to know before a result is used."""


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first few items, separated by commas, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a wrong one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"The choices are: {listing(choices, 30)}." if choices else "There are none to choose from."


def counted(number: float, singular: str, plural: str | None = None) -> str:
    """Such as '1 row' or '1,200 rows'."""
    return f"{number:,.10g} {singular if number == 1 else plural or singular + 's'}"
