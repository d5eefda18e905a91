"""Who infected whom: each source's share of the hazard on a case's day of onset."""

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.models.onset_hazard.exposures import COMMUNITY, Exposures


def _shares(logs: Floats, group: Integers) -> tuple[Floats, Floats]:
    """Each entry's share of its group's chance, and the log of each group's chance."""
    totals = np.logaddexp.reduceat(logs, np.flatnonzero(np.diff(group, prepend=-1)))
    return np.nan_to_num(np.exp(logs - totals[group])), totals


def sources(exposures: Exposures, chance: Floats, rates: Floats, curve: Floats, shared: Floats) -> dict[str, Floats]:
    """Averaged over the histories and covariates that the gaps allow. The arguments are as for the Layout."""
    study, terms, copies = exposures.study, exposures.terms, exposures.histories
    summed = np.append(0, np.cumsum(curve))
    ill = terms.on_onset_day
    hazard = rates[terms.rate] * np.where(ill, curve[terms.first], summed[terms.stop] - summed[terms.first])
    escaped, on_day = (np.bincount(terms.variant, hazard * part, len(exposures.person)) for part in (~ill, ill))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(chance[exposures.alternative] * np.where(np.isfinite(exposures.onset), -np.expm1(-on_day), 1))
        of_variant, contacts = _shares(logs - escaped, exposures.contact)
        whole = np.bincount(copies.history[exposures.contacts], contacts, len(copies.household))
        # A co-primary chance of 0 is an infinite rate, which a history without co-primaries must not meet.
        whole = whole - (shared * rates[len(rates) - shared.shape[1] :]).sum(axis=1, where=shared > 0)
        of_history, _ = _shares(whole, copies.household)
        share = np.nan_to_num(hazard * ill / on_day[terms.variant])
    share *= (of_variant * of_history[exposures.history])[terms.variant]
    outside = terms.source == COMMUNITY
    index = ~outside & study.index[terms.source]
    kinds = {"community": outside, "index case": index, "other member": ~outside & ~index}
    result = {
        name: np.bincount(exposures.person[terms.variant], share * kind, len(study)) for name, kind in kinds.items()
    }
    if shared.shape[1]:
        same_day = ~study.primary[copies.person] & (copies.onset == study.index_day[copies.person])
        result["co-primary"] = np.bincount(copies.person, of_history[copies.history] * same_day, len(study))
    return result
