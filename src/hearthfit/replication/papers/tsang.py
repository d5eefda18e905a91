"""Tsang et al. 2019."""

from collections.abc import Iterator

from hearthfit import datasets
from hearthfit.replication.paper import Comparison, Paper, Run
from hearthfit.replication.recovery import recovery
from hearthfit.replication.rows import Known, inside

_EXAMPLE = "tsang_simulated"
# Table S2, by epidemic and size: the expected households with 0, 1, ... cases, as far as they number 20 or more.
_EXPECTED = {
    (1, 3): ("115.77 (99, 133)", "105.8 (90, 122)", "33.72 (23, 46)"),
    (1, 4): ("51.16 (38, 65)", "77.64 (64, 91)", "50.26 (38, 63)"),
    (2, 2): ("44.84 (37, 52)",),
    (2, 3): ("138.71 (121, 157)", "80.26 (62, 97)"),
    (2, 4): ("79.23 (65, 95)", "62.96 (48, 77)", "27.06 (18, 37)"),
    (3, 2): ("49.46 (43, 56)",),
    (3, 3): ("166.88 (151, 182)", "52.83 (39, 67)"),
    (3, 4): ("105.98 (92, 120)", "46.75 (34, 60)"),
    (3, 5): ("25.12 (19, 31)",),
    (4, 2): ("42.79 (35, 51)", "20.84 (13, 28)"),
    (4, 3): ("105.6 (90, 121)", "67.64 (53, 83)", "25.39 (16, 36)"),
    (4, 4): ("59.47 (47, 72)", "51.77 (40, 63)", "24.62 (16, 34)"),
    (5, 2): ("53.14 (48, 58)",),
    (5, 3): ("163.4 (151, 174)", "23.57 (13, 35)"),
    (5, 4): ("106.64 (96, 117)", "22.17 (13, 32)"),
    (5, 5): ("24.38 (19, 29)",),
    (6, 2): ("52.73 (47, 57)",),
    (6, 3): ("161.2 (149, 173)", "25.48 (15, 37)"),
    (6, 4): ("102.61 (91, 113)", "26.65 (17, 37)"),
    (6, 5): ("23.7 (19, 28)",),
}
_NO_AGE = (
    "The counts have no ages, so our fit gives everyone in an epidemic the same risk. In the first epidemic 62% of "
    "children and 25% of adults were infected (Table S1), so the paper's fit depends on who lives in a household."
)
_KNOWN = {(1, 3, 0): Known(_NO_AGE, "96.4"), (1, 3, 2): Known(_NO_AGE, "49.9")}
# Four standard errors of a mean of 4,000 simulated counts, each with an sd of up to 8.
_SIMULATION_ERROR = 0.5


def _comparisons(run: Run) -> Iterator[Comparison]:
    sizes = run("kiddivax", "final_size.toml").answers["check.main"]["sizes"]
    ours = sizes.astype({"epidemic": int}).set_index(["epidemic", "size", "cases"])["expected"]
    yield Comparison(
        "REAL counts: expected households by epidemic, size and cases (Table S2, cells that expect 20 or more)",
        [
            inside(
                f"epidemic {epidemic}, {cases} of {size} infected",
                text,
                ours[epidemic, size, cases],
                _KNOWN.get((epidemic, size, cases)),
                _SIMULATION_ERROR,
            )
            for (epidemic, size), line in _EXPECTED.items()
            for cases, text in enumerate(line)
        ],
        "Ours is the paper's model without age and titres. A count agrees if it lies in the paper's 95% range.",
    )
    fit = run(_EXAMPLE, sections=()).fits["main"]
    yield recovery("SIMULATED study: the paper's model and priors", fit, datasets.about(_EXAMPLE).truth)


PAPER = Paper(
    "Tsang et al. 2019, supplementary information: indirect protection from vaccinating children against influenza",
    "The individual records are not published, and the appendix prints no estimates, so the paper's own fit and its "
    "effects of vaccination cannot be repeated. The first table uses its REAL counts of households. The second uses "
    "a SIMULATED study of the same design, with true values of our choosing.",
    _comparisons,
)
