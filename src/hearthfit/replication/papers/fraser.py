"""Fraser et al. 2011."""

from collections.abc import Iterator, Mapping

from hearthfit.inference.fit import Fit
from hearthfit.replication.fraser_variants import (
    LEVEL,
    OFFSET_ERROR,
    OFFSETS,
    SEARCH_ERROR,
    SHORT,
    SYMBOLS,
    variant_comparisons,
)
from hearthfit.replication.paper import Comparison, Paper, Run
from hearthfit.replication.rows import Known, Row, printed

_LIMITS = ["estimate", "lower", "upper"]
_P = "transmission_probability"
_OUTSIDE = "The printed limits lie up to 0.011 outside the profile limits, as if rounded outwards or found on a grid."
_MISPRINT = "A misprint: at the printed β and k, the best α is 1.48."
_UNSTATED = (
    "The paper does not say how it joins immunity to an index case, and the cause is not established. Here the index "
    "case is known not to be immune. With about a quarter of contacts immune, one expects about 0.119 / 0.75 = 0.159."
)
# Each figure is its fit, its quantity and its printed value. A known difference adds its reason and our value.
Figure = tuple[str, str, str] | tuple[str, str, str, str, str]

_INTERVALS: list[Figure] = [
    ("classic", "community_escape", "0.85 (0.85, 0.86)"),
    ("classic", _P, "0.14 (0.13, 0.15)"),
    ("PVS", "community_escape", "0.80 (0.78, 0.82)"),
    ("PVS", "household_rate", "0.37 (0.29, 0.48)"),
    ("PVS", "size_exponent", "0.35 (0.22, 0.49)"),
    ("PVS", "dispersion", "0.94 (0.59, 1.72)"),
    ("PVS", "prior_escape", "0.88 (0.85, 0.91)"),
    ("PVXS", "protected", "0.00 (0.00, 0.06)"),
    ("PVSA", "asymptomatic", "0.00 (0.00, 0.03)"),
    ("PVR", "community_escape", "0.77 (0.75, 0.79)"),
    ("PVR", "household_rate", "0.39 (0.28, 0.57)"),
    ("PVR", "size_exponent", "0.54 (0.35, 0.75)"),
    ("PVR", "dispersion", "0.27 (0.19, 0.39)"),
    ("PVR", "compliance", "0.74 (0.71, 0.79)"),
    ("PVXR", "protected", "0.00 (0.00, 0.10)"),
    ("PVAR", "asymptomatic", "0.00 (0.00, 0.07)"),
]
_FREDERICK: list[Figure] = [
    ("PVS", "community_escape", "0.80 (0.75, 0.85)", _OUTSIDE, "0.805 (0.752, 0.843)"),
    ("PVS", "household_rate", "0.51 (0.25, 1.00)", _OUTSIDE, "0.512 (0.257, 0.994)"),
    ("PVS", "size_exponent", "0.43 (0.05, 0.80)", _OUTSIDE, "0.434 (0.061, 0.795)"),
    ("PVS", "prior_escape", "0.95 (0.87, 1.00)"),
]
_MODERN: list[Figure] = [
    ("Tecumseh", "household_rate", "1.99", LEVEL, "2.01"),
    ("Tecumseh", "size_exponent", "1.43"),
    ("Tecumseh", "community_escape", "0.83"),
    ("Epigrippe", "household_rate", "2.43"),
    ("Epigrippe", "size_exponent", "1.30"),
    ("USA", "household_rate", "0.92 (0.31, 2.99)", _OUTSIDE, "0.916 (0.318, 2.98)"),
    ("USA", "size_exponent", "1.44 (0.72, 2.31)", _MISPRINT, "1.48 (0.73, 2.31)"),
    ("USA", "dispersion", "2.56 (0.42, ∞)"),
    ("USA", _P, "0.119"),
    ("USA, a quarter protected", _P, "0.184", _UNSTATED, "0.160"),
    ("USA, a quarter unreported", _P, "0.154"),
    ("USA, an earlier wave", _P, "0.138", _UNSTATED, "0.157"),
]

TWO_GROUP_ORDER = (
    "community_escape",
    "size_exponent",
    "prior_escape",
    "compliance",
    "dispersion",
    "high_rate",
    "household_rate",
    "high_share",
)
# Tables S9 and S10: the deviance, the estimates in that order, and the transmission probability at sizes 3 and 9.
TWO_GROUPS = {
    "PTS": ("141.00", "0.81, 0.38, 0.89, 3.92, 0.28, 0.048", "0.20, 0.15"),
    "PTR": ("152.74", "0.77, 0.53, 0.76, 1.88, 0.12, 0.15", "0.15, 0.10"),
    "PGS": ("167.13", "0.80, 0.36, 0.88, 0.76, 0.13, 0.37", "0.20, 0.15"),
    "PGVS": ("160.52", "0.80, 0.33, 0.88, 2.46, 0.65, 0.18, 0.37", "0.20, 0.15"),
    "PGR": ("176.74", "0.79, 0.61, 0.80, 1.03, 0.06, 0.37", "0.17, 0.10"),
    "PGVR": ("149.73", "0.77, 0.54, 0.75, 0.33, 0.67, 0.24, 0.37", "0.15, 0.09"),
}
_OUR_TWO_GROUPS: dict[str, tuple[str, str, str]] = {
    "PTS": ("139.59", "0.80, 0.33, 0.88, 4.84, 0.26, 0.042", "0.20, 0.15"),
    "PTR": ("152.24", "0.77, 0.57, 0.75, 2.24, 0.14, 0.13", "0.15, 0.10"),
    "PGS": ("167.08", "0.80, 0.35, 0.88, 0.73, 0.13, 0.37", "0.20, 0.15"),
    "PGVS": ("159.35", "0.80, 0.35, 0.88, 1.53, 0.69, 0.20, 0.37", "0.20, 0.15"),
    "PGR": ("165.01", "0.78, 0.48, 0.76, 0.89, 0.00, 0.37", "0.15, 0.10"),
}


def _rows(figures: list[Figure], fits: Mapping[str, Fit]) -> list[Row]:
    rows = []
    for fit, name, text, *known in figures:
        ours = fits[fit].estimates.loc[name][_LIMITS].tolist()[: text.count(".")]
        rows.append(printed(f"{fit}: {name}", text, ours, Known(*known) if known else None, SEARCH_ERROR))
    return rows


def _two_groups(fits: Mapping[str, Fit]) -> Iterator[Row]:
    for name, published in TWO_GROUPS.items():
        estimates = fits[name].estimates["estimate"]
        parameters = [parameter for parameter in TWO_GROUP_ORDER if parameter in estimates]
        figures = (
            ("deviance", [fits[name].statistics["deviance"] + OFFSETS["S3"]["deviance"]], OFFSET_ERROR),
            (", ".join(SYMBOLS[parameter] for parameter in parameters), estimates[parameters], SEARCH_ERROR),
            ("transmission at sizes 3, 9", estimates[[f"{_P}[size=3]", f"{_P}[size=9]"]], SEARCH_ERROR),
        )
        for (label, ours, error), text, expected in zip(
            figures, published, _OUR_TWO_GROUPS.get(name, published), strict=True
        ):
            yield printed(f"{name}: {label}", text, ours, Known(SHORT, expected) if expected != text else None, error)


def _comparisons(run: Run) -> Iterator[Comparison]:
    main = run("baltimore_1918", sections=["feature_search"])
    yield from variant_comparisons("S3", "Baltimore", main.answers["feature_search"]["variants"])
    fits = {**main.fits, **run("baltimore_1918", "extensions.toml").fits}
    yield Comparison("Tables S4, S5 and S7, Baltimore: estimates and 95% profile limits", _rows(_INTERVALS, fits))

    frederick = run("frederick_1918", sections=()).fits
    free = frederick["PVS_free_dispersion"].estimates["lower"]["dispersion"]
    rows = [*_rows(_FREDERICK, frederick), printed("lower limit of k, if free", "1.68", free, error=SEARCH_ERROR)]
    yield Comparison("Table S6, Frederick, with k held at 0.94", rows)

    small = run("baltimore_1918", "small_households.toml").answers["feature_search"]["variants"]
    yield from variant_comparisons("S8", "Baltimore's households of up to 6", small)
    yield Comparison(
        "Tables S9 and S10, Baltimore: two groups of infectiousness",
        list(_two_groups(fits)),
        "Our deviances are shifted as for Table S3.",
    )

    hidden = run("us_2009", "hidden_immunity.toml").fits
    modern = {
        "Tecumseh": run("tecumseh", sections=()).fits["PV"],
        "Epigrippe": run("epigrippe", sections=()).fits["PV"],
        "USA": run("us_2009", sections=()).fits["PV"],
        "USA, a quarter protected": hidden["PVX"],
        "USA, a quarter unreported": hidden["PVA"],
        "USA, an earlier wave": hidden["PVS"],
    }
    yield Comparison(
        "Sections S22 and S23: seasonal influenza, and the pandemic of 2009",
        _rows(_MODERN, modern),
        "The paper's limits of the transmission probability are deliberately wide (section S15), and are left out.",
    )


PAPER = Paper(
    "Fraser et al. 2011, Influenza transmission in households during the 1918 pandemic",
    "REAL counts of households, as the web appendix prints them. It does not print the daily cases, so its "
    "reproduction numbers are not compared here.",
    _comparisons,
)
