"""What a fit's challenges showed, in a sentence or two for the top of a report."""

from collections.abc import Iterator

from hearthfit.errors import all_of
from hearthfit.inference.fit import Fit
from hearthfit.models.challenges.alternatives import ASSUMED_OTHERWISE
from hearthfit.models.challenges.challenge import NOT_TRIED, PASSED
from hearthfit.notices import Notice


def allowed_for(fit: Fit, *codes: str) -> str:
    """A list of what the richer models allow for whose challenges ended with these codes; by default, all tried."""
    tried = [each for each in fit.challenges if each.code != ASSUMED_OTHERWISE]
    return _listed([each for each in tried if (each.code in codes if codes else each.code != NOT_TRIED)])


def _listed(chosen: list[Notice]) -> str:
    return all_of([str(each.fields["allows_for"]) for each in chosen], len(chosen)) if chosen else ""


def challenges_told(fit: Fit, has_table: bool = False) -> Iterator[str]:
    """Those that it did not pass are warnings, and are told with the others.

    `has_table` leaves the estimates under other assumptions to a table of them.
    """
    if not fit.options.challenge:
        others = "other models than those that its intervals allow for" if fit.challenges else "richer models"
        yield f"It was not tried against {others}, as `challenge` is off."
    if passed := _listed([each for each in fit.challenges if each.code == PASSED and not each.fields.get("beside")]):
        yield f"It passed these challenges, as a model that allows for them fits no better: {passed}."
    if untried := allowed_for(fit, NOT_TRIED):
        yield f"This study could not be tried for {untried}."
    yield from (each for each in beside_it(fit) if each.code == PASSED)
    if assumed := [each for each in fit.challenges if each.code == ASSUMED_OTHERWISE]:
        tabled = beside_it(fit) if has_table else []
        table = " The table of other assumptions shows what it changes." if set(tabled) & set(assumed) else ""
        yield f"The data cannot tell how households came into the study, so take that rule from its protocol.{table}"
        yield from (each for each in assumed if each not in tabled)


def beside_it(fit: Fit) -> list[Notice]:
    """The outcomes that hold the main estimates under another assumption."""
    return [each for each in fit.challenges if each.fields.get("beside")]
