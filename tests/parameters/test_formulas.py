import numpy as np
import pytest

import hearthfit as hf
from hearthfit.parameters.formulas import design
from tests.oracles.line_lists import assert_values, clean_frame, refusal

NAN = np.nan
FRAME = clean_frame().assign(
    **{"Âge (ans)": clean_frame()["age"], "a b": range(8), "a b c": 2, "sub.type": list("xxxxxyyy")}
)
STUDY = hf.read_people(FRAME)


def ratios(formula, study=STUDY):
    factors = design(formula, study, "f", "", np.ones(len(study), dtype=bool)).factors()
    return {
        parameter.name[2:-1]: column for parameter, column in zip(factors.parameters, factors.exponents.T, strict=True)
    }


MALE = [0, 1, 1, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("~ 1", {}),
        ("vaccinated", {"vaccinated": [1, 0, 0, 0, 1, 1, NAN, 0]}),
        ("~ sex", {"sex=male": MALE}),
        ("~ factor(SEX, reference='Male')", {"SEX=female": 1 - np.array(MALE)}),
        ("~ bands(age, 18, 65)", {"18<=age<65": [1, 0, 1, 0, 1, 0, 0, 0], "age>=65": [0, 0, 0, 0, 0, 1, 1, 0]}),
        ("~ bands(age, 12, reference=3)", {"age>=12": [1, 0, 1, 0, 1, 1, 1, 1]}),
        ("~ index(age) + size", {"index(age)": [34, 34, 34, 9, 9, 68, 68, 68], "size": [3, 3, 3, 2, 2, 3, 3, 3]}),
        ("~ factor(size)", {"size=2": [0, 0, 0, 1, 1, 0, 0, 0]}),
        ("~ sex * age", {"sex=male": MALE, "age": FRAME["age"], "sex=male:age": FRAME["age"] * MALE}),
        ("~ `Âge (ans)`", {"Âge (ans)": FRAME["age"]}),
        ("~ âge_ans", {"âge_ans": FRAME["age"]}),
        ("~ a\u0302ge_ans", {"âge_ans": FRAME["age"]}),
        ("~ I(`a b c` * `a b`)", {"a b c * a b": np.arange(8) * 2}),
        ("~ sub.type", {"sub.type=y": [0, 0, 0, 0, 0, 1, 1, 1]}),
    ],
)
def test_terms(formula, expected):
    found = ratios(formula)
    assert list(found) == list(expected)
    assert_values(list(found.values()), list(expected.values()))


def test_powers_cross_terms():
    assert list(ratios("~ (age + bmi + size)^2")) == ["age", "bmi", "size", "age:bmi", "age:size", "bmi:size"]


SUM = "(" + "+".join(f"x{i}" for i in range(60)) + ")"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ aeg", "Did you mean 'age'"),
        ("y ~ age", "cannot read it"),
        ("~ age +", "cannot read it"),
        ("~ age / 10", "Put arithmetic inside I()"),
        ("~ age^2", "write I(age ** 2)"),
        ("~ onset", "is a date"),
        ("~ bands(age, 50, 20)", "rising"),
        ("~ bands(sex, 1)", "needs numbers"),
        ("~ factor(sex, reference='other')", "not a value of sex"),
        ("~ factor(`a b c`)", "fewer than two values"),
        (f"~ {SUM}**6", "over 200 terms"),
        ("~ " + ":".join([SUM] * 6), "over 200 terms"),
        ("~ " + "*".join(f"x{i}" for i in range(40)), "over 200 terms"),
        ("~ (age + bmi)**6**6", "crosses terms"),
        ("~ age - 18", "Put arithmetic inside I()"),
        ("~ age * 1", "Put arithmetic inside I()"),
        ("~ (age + bmi)**99999999999", "up to 6"),
        ("~ person:factor(age):factor(`a b`)", "over 200 ratios"),
        ("~ " + "age + " * 500 + "age", "too long"),
    ],
    ids=lambda text: text[:24],
)
def test_faults(formula, message):
    assert message in refusal(formula, ratios)


def test_index_needs_one_value_for_each_household():
    tied = hf.read_people(FRAME.assign(index=1, onset=1))
    assert "different values" in refusal("~ index(age)", ratios, study=tied)
    assert "cohort" in refusal("~ index(age)", ratios, study=STUDY.reread(design="cohort"))


@pytest.mark.parametrize(
    ("formula", "label"),
    [
        ("~ sex", "sex=male against sex=female"),
        ("~ age:sex", "each unit of age, within sex=male"),
        ("~ age * sex", "each unit of age and sex=male against sex=female"),
        ("~ bands(age, 18):sex", "age<18 against age>=18, within sex=male"),
    ],
)
def test_a_label_says_what_the_ratio_compares(formula, label):
    factors = design(formula, STUDY, "f", "Ratio", np.ones(len(STUDY), dtype=bool)).factors()
    assert factors.parameters[-1].label == f"Ratio: {label}"
