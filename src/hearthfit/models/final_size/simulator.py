"""Outbreaks drawn at random, in a time that does not grow with the number of pairs (Sellke's construction)."""

from hearthfit.arrays import Flags, Floats, Integers
from hearthfit.compiled import kernel


@kernel("void(b1[::1], i8[::1], f8[::1], f8[::1], f8[::1])")
def spread(infected: Flags, ends: Integers, infectivity: Floats, from_household: Floats, threshold: Floats) -> None:
    """Add to `infected` everyone whom those in it reach.

    `threshold` holds an exponential draw for each person, who is infected once the summed hazard from infected
    housemates passes it. That has the same law as drawing every link.
    """
    for h in range(len(ends) - 1):
        pressure, applied = 0.0, 0.0
        for k in range(ends[h], ends[h + 1]):
            if infected[k]:
                pressure += infectivity[k]
        while pressure > applied:
            applied = pressure
            for k in range(ends[h], ends[h + 1]):
                if not infected[k] and from_household[k] * pressure > threshold[k]:
                    infected[k] = True
                    pressure += infectivity[k]
