"""Prior distributions, each on its parameter's own scale."""

import math
import re
from dataclasses import dataclass

from hearthfit.errors import InputError, suggestion

FAMILIES = {
    "uniform": "uniform(low, high), with low < high",
    "normal": "normal(mean, sd), with sd > 0",
    "lognormal": "lognormal(log_mean, log_sd), with log_sd > 0",
    "gamma": "gamma(shape, rate), both above 0",
    "beta": "beta(a, b), both above 0",
}


@dataclass(frozen=True)
class Prior:
    """A distribution, cut to the range of the parameter that it is put on."""

    family: str
    a: float
    b: float

    @classmethod
    def parse(cls, text: str) -> "Prior":
        match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text)
        if match is None:
            raise InputError(f"'{text}' is not a prior. Write one such as 'lognormal(0, 1.5)'.")
        family = match[1].lower()
        if family not in FAMILIES:
            raise InputError(f"'{match[1]}' is not a known prior. {suggestion(family, FAMILIES)}")
        try:
            a, b = map(float, match[2].split(","))
        except ValueError:
            a = b = math.nan
        valid = a < b if family == "uniform" else b > 0 and (a > 0 or family in ("normal", "lognormal"))
        if not (valid and math.isfinite(a + b)):
            raise InputError(f"'{text}' cannot be used. Write {FAMILIES[family]}, in plain numbers.")
        return cls(family, a, b)

    @property
    def support(self) -> tuple[float, float]:
        special = {"uniform": (self.a, self.b), "normal": (-math.inf, math.inf), "beta": (0.0, 1.0)}
        return special.get(self.family, (0.0, math.inf))

    def __str__(self) -> str:
        return f"{self.family}({self.a:.6g}, {self.b:.6g})"
