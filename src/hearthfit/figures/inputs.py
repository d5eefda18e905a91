"""Checking what a figure was given."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hearthfit.analysis.answer import Answer
from hearthfit.arrays import Floats
from hearthfit.errors import InputError, suggestion
from hearthfit.inference.fit import Fit

Names = str | Sequence[str] | None


def require_answer(given: Any, topic: str) -> None:
    if not isinstance(given, Answer) or given.topic != topic:
        raise InputError(f"This figure needs the answer of hearthfit.{topic}(...).")


def require_fit(given: Any, *types: str) -> None:
    if not isinstance(given, Fit) or (types and given.model.type not in types):
        raise InputError(f"This figure needs a fit of {'the ' + ' or '.join(types) if types else 'a'} model.")


def chosen(names: Names, known: Sequence[str], default: Sequence[str]) -> list[str]:
    wanted = list(default if names is None else [names] if isinstance(names, str) else names)
    for name in wanted:
        if name not in known:
            raise InputError(f"This figure cannot show '{name}'. {suggestion(name, known)}")
    if not wanted:
        raise InputError("There is no estimated quantity to show.")
    return wanted


def day_numbers(days: pd.Series) -> tuple[Floats, bool]:
    """A table's column of days as numbers, and whether they were dates."""
    if pd.api.types.is_numeric_dtype(days):
        return days.to_numpy(float), False
    return pd.to_datetime(days).to_numpy().astype("datetime64[D]").astype(np.int64).astype(float), True
