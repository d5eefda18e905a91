"""The options that a front end sets for a user who has not chosen them."""

from collections.abc import Mapping

from hearthfit.data.observations import Observations
from hearthfit.models.model import Model, Suggestion


def suggestions(kind: type[Model], study: Observations, given: Mapping[str, object]) -> list[Suggestion]:
    """For the table of a model in an analysis file, which holds the options of fitting too."""
    found = kind.suggested(study, given)
    open_to_it = given.get("method", "ml") == "ml" and "small_sample" not in given
    if open_to_it and (why := kind.why_small(study, given)):
        found.append(Suggestion("small_sample", True, f"the usual intervals are too short {why}"))
    return found
