import numpy as np
import pytest

from hearthfit.errors import InputError
from hearthfit.models.chain_binomial import ChainBinomial
from tests.oracles.chain_studies import cohort, village

LEVELS = [0.5, 1, 0.4]
CHANCES = {"probability[class]": 0.1, "probability[home]": 0.3, "probability[fair]": 0.1, "probability[town]": 0.1}


def estimates(rate, ratios=None, **options):
    people, stays = village(2, households=12)
    people["age"] = np.resize([5, 30, 30, 70], len(people))
    people["role"] = np.resize(["pupil", "pupil", "staff"], len(people))
    model = ChainBinomial(
        incubation=[0.5, 0.5], infectiousness=LEVELS, attack_rates=rate, fixed=CHANCES | (ratios or {}), **options
    )
    return model.fit(cohort(people, stays)).estimates.estimate


def risk(chances, ratio=1.0, levels=LEVELS):
    odds = [ratio * level * chance / (1 - level * chance) for chance in chances for level in levels]
    return 1 - np.prod([1 / (1 + each) for each in odds])


def test_each_setting_with_groups_has_an_attack_rate():
    found = estimates({})
    assert [name for name in found.index if name.startswith("sar")] == ["sar[class]", "sar[home]"]
    assert found["sar[home]"] == pytest.approx(1 - 0.85 * 0.7 * 0.88)


def test_settings_act_together_for_some_days_in_a_group():
    found = estimates({"both": {"settings": ["home", "class"], "days": 2, "group_size": 11}})
    assert found["probability[both]"] == pytest.approx(1 - 0.7 * 0.9)
    assert found["sar[both]"] == pytest.approx(1 - 0.85 * 0.95 * 0.7 * 0.9)
    assert found["local_r[both]"] == pytest.approx(10 * found["sar[both]"])


@pytest.mark.parametrize(
    ("formula", "ratios", "contact", "ratio"),
    [
        ("child", {"child": 3}, {"child": True}, 3),
        ("child + load", {"child": 3, "load": 2}, {"child": "yes"}, 3),
        ("child * load", {"child": 3, "load": 2, "child:load": 0.5}, {"child": 1, "load": 2}, 3),
        ("bands(age, 18, 65)", {"age<18": 3, "age>=65": 5}, {"age": 80}, 5),
        ("bands(age, 18, 65)", {"age<18": 3, "age>=65": 5}, {"age": 18}, 1),
        ("I(age - 30) + I(age > 31)", {"age - 30": 2, "age > 31": 3}, {"age": 32}, 12),
        ("role", {"role=staff": 0.2}, {"role": "staff"}, 0.2),
        ("size", {"size": 0.5}, {"size": 2}, 0.25),
    ],
)
def test_a_pattern_goes_through_the_formula(formula, ratios, contact, ratio):
    found = estimates(
        {"x": {"settings": "home", "contact": contact, "source": {"load": -1}}},
        {f"susceptibility[{name}]": value for name, value in ratios.items()} | {"infectivity[load]": 4},
        susceptibility=f"~ {formula}",
        infectivity="~ load",
    )
    assert found["sar[x]"] == pytest.approx(risk([0.3], ratio / 4))
    assert found["probability[x]"] == pytest.approx(risk([0.3], ratio / 4, [1]))
    assert found["sar[home]"] == pytest.approx(risk([0.3]))


def test_the_source_stands_for_the_index_case():
    from hearthfit import datasets

    fixed = {"probability[household]": 0.3, "susceptibility[age]": 0.9, "susceptibility[index(age)]": 1.1}
    model = ChainBinomial(
        incubation=[0.5, 0.5],
        infectiousness=LEVELS,
        susceptibility="~ age + index(age)",
        attack_rates={"x": {"settings": "household", "contact": {"age": 2}, "source": {"age": 5}}},
        fixed=fixed | {"probability[community]": 0.01},
    )
    found = model.fit(datasets.load("washington_households")).estimates.estimate
    assert found["sar[x]"] == pytest.approx(risk([0.3], 0.9**2 * 1.1**5))


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ({"home": {"settings": "home", "days": 1}}, "attack_rates.home: a setting has that name"),
        ({"x": {"settings": "hone"}}, "Did you mean 'home'"),
        ({"x": {"settings": "town"}}, "not a setting with groups"),
        ({"x": {"days": 2}}, "'settings' is needed"),
        ({"x": {"settings": "home", "day": 2}}, "Did you mean 'days'"),
        ({"x": {"settings": "home", "contact": {"child": 1}}}, "gives child, which susceptibility does not use"),
        ({"x": {"settings": "home", "source": {"role": "staff"}}}, "which infectivity does not use"),
        ({"x": {"settings": "home", "contact": {"role": "staf"}}}, "Did you mean 'staff'"),
        ({"x": {"settings": "home", "contact": {"age": 3}}}, r"does not settle age \* load"),
        ({"x": {"settings": "home", "contact": {"age": "old"}}}, "give a number"),
    ],
)
def test_a_faulty_attack_rate_names_its_cure(rate, message):
    with pytest.raises(InputError, match=message):
        estimates(rate, susceptibility="~ role + I(age * load)")
