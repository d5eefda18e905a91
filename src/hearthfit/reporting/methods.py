"""The methods section, written from the options that each fit really had."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hearthfit.errors import counted, listing
from hearthfit.inference.fit import Fit
from hearthfit.models.reed_frost.features import MEANINGS

_SIZE_EFFECTS = {
    "constant": "did not depend on household size",
    "each": "was estimated for each household size",
    "power": "was a power of household size",
    "power-contacts": "was a power of the number of housemates",
    "exponential": "changed exponentially with household size",
}
_INTERVALS = {
    "profile": "95% confidence intervals are from the profile likelihood.",
    "delta": "95% confidence intervals are by the delta method.",
    "none": "No intervals were worked out.",
}
_MOST_NUMBERS = 15


def model_paragraphs(fits: Mapping[str, Fit]) -> Iterator[tuple[str, str]]:
    """Leading words and text. For each type of model: what its fits share, and then what is each one's own."""
    for kind in dict.fromkeys(fit.model.type for fit in fits.values()):
        each = {name: sentences(fit) for name, fit in fits.items() if fit.model.type == kind}
        shared = [text for text in next(iter(each.values())) if all(text in others for others in each.values())]
        named = f" ({', '.join(map(repr, each))})" * (len(fits) > 1)
        yield f"Model{'s' * (len(each) > 1)}{named}.", " ".join(shared)
        for name, texts in each.items():
            if own := [text for text in texts if text not in shared]:
                yield f"In {name!r}.", " ".join(own)


def sentences(fit: Fit) -> list[str]:
    describe = _MODELS.get(fit.model.type, lambda fit, model: [f"We fitted the {model.type} model."])
    held = [f"`{name}` at {value:g}" for name, value in fit.model.fixed.items()]
    return [*describe(fit, fit.model), *[f"We held {listing(held, 20)}."] * bool(held), *_inference(fit)]


def _numbers(values: Iterable[float]) -> str:
    return listing([f"{value:.3g}" for value in values], _MOST_NUMBERS)


def _names(names: Iterable[str]) -> str:
    return " and ".join(f"`{name}`" for name in names)


def _formulas(fit: Fit, model: Any, ratios: str) -> Iterator[str]:
    if model.susceptibility:
        sources = {"all": ", towards all sources", "household": ", towards housemates alone"}
        towards = sources.get(getattr(model, "susceptibility_acts_on", ""), "") * (model.community is not False)
        yield f"Susceptibility followed `{model.susceptibility}`, as {ratios}{towards}."
    if model.infectivity:
        yield f"Infectivity followed `{model.infectivity}`, as {ratios}."
    if model.susceptibility and any("susceptibility covariate" in text for text in fit.warnings):
        within = f" within {_names(model.missing_strata)}" * bool(model.missing_strata)
        yield f"A missing covariate of susceptibility was summed over its observed distribution{within}."
    study = fit.study
    if (~study.primary & (study.infected != 0) & (study.infected != 1)).any():
        yield "Unknown statuses were summed out of the likelihood exactly."
    if model.type != "final-size" and (~study.primary & (study.outcomes == -float("inf"))).any():
        yield "Missing onsets were summed over the days at risk."


def _hazards(fit: Fit, model: Any) -> Iterator[str]:
    if model.size != "constant" or "size" not in f"{model.household_rate_by}{model.susceptibility}{model.infectivity}":
        yield f"The hazard between two housemates {_SIZE_EFFECTS[model.size]}."
    if model.household_rate_by:
        yield f"There was a household rate for each value of {_names(model.household_rate_by)}."
    if model.community is False:
        yield "Infection from the community was assumed to be absent."
    elif isinstance(model.community, str):
        yield f"The hazard from the community followed `{model.community}`."
    else:
        yield "Contacts could also be infected from the community."
    if model.community_rate_by:
        yield f"There was a community rate for each value of {_names(model.community_rate_by)}."
    yield from _formulas(fit, model, "hazard ratios")


def _onset_hazard(fit: Fit, model: Any) -> Iterator[str]:
    yield (
        "We fitted a daily hazard model of onsets, in which each case puts a hazard on each housemate that is spread "
        "over the following days by the serial interval (Cauchemez et al. 2009; Gordon et al. 2018)."
    )
    yield from _hazards(fit, model)
    if model.community_series:
        yield f"The community hazard was proportional to a series of {counted(len(model.community_series), 'value')}."
    if model.community_growth:
        yield "The community hazard changed exponentially with the calendar day."
    if isinstance(model.serial_interval, str):
        family = model.serial_interval.replace("weibull", "Weibull")
        yield f"The serial interval had a {family} distribution, rounded up to whole days."
    else:
        yield f"The serial interval was given, with chances of {_numbers(model.serial_interval)} for 1, 2, … days."
    if model.serial_interval_by:
        yield f"The scale of the serial interval followed `{model.serial_interval_by}` of the source."
    if tail := model.serial_interval_tail:
        yield f"At most {100 * tail.share:g}% of the serial interval could lie past day {tail.day:g}."
    if model.co_primary:
        yield "Each contact had a chance of falling ill on the index case's day, as a co-primary case."


def _final_size(fit: Fit, model: Any) -> Iterator[str]:
    yield (
        "We fitted a final-size model of who was infected, in which infection passes along independent links between "
        "people (Tsang et al. 2019). All chains of transmission were summed over exactly."
    )
    yield from _hazards(fit, model)


def _chain_binomial(fit: Fit, model: Any) -> Iterator[str]:
    likelihood: Any = fit._likelihood
    yield (
        "We fitted a chain-binomial model with a daily chance of transmission in each setting, conditional on no onset "
        "before each person's time at risk (Yang et al. 2006; Sugimoto et al. 2011)."
    )
    yield f"The settings were {listing(likelihood.settings.names, 20)}."
    yield f"The incubation period was given, with chances of {_numbers(model.incubation)} for 1, 2, … days."
    starts = model.infectiousness_starts
    since = f"{counted(abs(starts), 'day')} {'before' if starts < 0 else 'after'} onset" if starts else "onset"
    yield f"Relative infectiousness was {_numbers(model.infectiousness)} on successive days from {since}."
    yield (
        "A person without an onset could be incubating at the end of follow-up."
        if model.incubating_at_end
        else "A person without an onset was taken to be uninfected at the end of follow-up."
    )
    yield from _formulas(fit, model, "odds ratios")


def _reed_frost(fit: Fit, model: Any) -> Iterator[str]:
    given = "given one index case in each" if fit.study.index_cases else "with infection from outside"
    yield f"We fitted a Reed-Frost model to households counted by size and cases, {given} (Fraser et al. 2011)."
    features = [f"{MEANINGS[letter]} ({letter})" for letter in model.features if letter != "P" or not model.size]
    if features:
        yield f"The model allowed for {listing(features)}."
    if model.size:
        yield f"The hazard between two housemates {_SIZE_EFFECTS[model.size]}."
    if not features and not model.size:
        yield "It was the classic model, with one rate for all cases and sizes."


def _renewal(fit: Fit, model: Any) -> Iterator[str]:
    yield (
        "We fitted a renewal model, in which each day's cases are Poisson with a mean of R times the earlier cases, "
        "weighted by the generation time (Fraser et al. 2011)."
    )
    given = model.generation_time
    if isinstance(given, Mapping) and "mean" in given:
        yield (
            f"The generation time was given: a gamma distribution in whole days, with a mean of "
            f"{given['mean']:g} days and a standard deviation of {given['sd']:g}."
        )
    else:
        likelihood: Any = fit._likelihood
        yield f"The generation time was given, with chances of {_numbers(likelihood.chances)} for 1, 2, … days."
    windows = f"{'sliding' if model.sliding else 'consecutive'} windows of {counted(model.window, 'day')}"
    if model.window_ends is not None:
        windows = f"windows that ended on {listing([row.name[2:-1] for row in fit._result.rows], _MOST_NUMBERS)}"
    yield f"R was constant within {windows}."


_MODELS = {
    "onset-hazard": _onset_hazard,
    "final-size": _final_size,
    "chain-binomial": _chain_binomial,
    "reed-frost": _reed_frost,
    "renewal": _renewal,
}


def _inference(fit: Fit) -> Iterator[str]:
    options, exact, rows = fit.options, fit.model.type == "renewal", fit._result.rows
    if all(row.interval == "fixed" for row in rows):
        yield "No parameter was estimated."
    elif fit.method == "ml":
        yield f"Estimates are by maximum likelihood, {'in closed form' if exact else 'from several starting points'}."
        yield _INTERVALS[options.intervals]
        if options.intervals == "profile" and (others := [f"`{r.name}`" for r in rows if r.interval == "delta"]):
            yield f"The delta method was used instead for {listing(others)}."
    else:
        if exact:
            yield "The posterior is a gamma distribution, in closed form."
        else:
            yield (
                "The posterior was sampled by the No-U-Turn sampler (Hoffman and Gelman 2014) in nutpie, keeping "
                f"{options.chains} chains of {options.draws:,} draws. Convergence was judged by R-hat, the effective "
                "sample size (Vehtari et al. 2021) and divergences."
            )
        yield "Estimates are posterior medians, with equal-tailed 95% credible intervals."
        yield f"The priors, each cut to its parameter's range, were: {_priors(fit.priors)}."


def _priors(priors: Mapping[str, str]) -> str:
    """A group of parameters with one prior is named once."""
    groups: dict[str, dict[str, str]] = {}
    for name, prior in priors.items():
        groups.setdefault(name.partition("[")[0], {})[name] = prior
    parts = []
    for stem, group in groups.items():
        alike = len(group) > 1 and len(set(group.values())) == 1
        parts += (
            [f"each `{stem}`, {next(iter(group.values()))}"] if alike else [f"`{n}`, {p}" for n, p in group.items()]
        )
    return "; ".join(parts)
