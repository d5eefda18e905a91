"""One clean line list, to be written in many forms, and all that a study of it should hold."""

import numpy as np
import pandas as pd
import pytest

import hearthfit as hf


def clean_frame():
    rows = [
        ("007", "a", 1, "2024-03-02", 34, "female", "yes", 21.5),
        ("007", "b", 0, "2024-03-05", 6, "male", "no", 15.25),
        ("007", "c", 0, None, 36, "male", "no", None),
        ("7", "d", 1, "2024-03-13", 9, "female", "no", 16.0),
        ("7", "e", 0, None, 41, "female", "yes", 27.125),
        ("Zürich", "f", 0, "2024-04-01", 70, "male", "yes", 24.75),
        ("Zürich", "g", 1, "2024-03-28", 68, "female", None, 23.0),
        ("Zürich", "h", 0, None, 12, "female", "no", 18.5),
    ]
    frame = pd.DataFrame(rows, columns=["household", "person", "index", "onset", "age", "sex", "vaccinated", "bmi"])
    return frame.assign(onset=pd.to_datetime(frame["onset"]))


def contents(study):
    """What each person brings to a model, whatever the order of the rows."""
    evaluate = study.evaluator()
    columns = {
        "household": study.household_id.to_series().astype(str),
        "person": study.person_id.to_series().astype(str),
    }
    columns |= {
        name: getattr(study, name) for name in ("index", "primary", "infected", "onset", "start", "end", "size")
    }
    columns |= {text: evaluate(text).values for text in ("age + 0", "bmi + 0", "abs(vaccinated)", "sex == 'male'")}
    return pd.DataFrame(columns).sort_values("person", ignore_index=True).assign(calendar=study.calendar)


def read_clean(source, **options):
    """The study, once it is shown to hold what the clean line list holds."""
    study = hf.read_people(source, follow_up=10, **options)
    pd.testing.assert_frame_equal(contents(study), contents(hf.read_people(clean_frame(), follow_up=10)))
    return study


def refusal(source, reader=hf.read_people, **options):
    with pytest.raises(hf.InputError) as caught:
        reader(source, **options)
    return str(caught.value)


def warnings_of(study):
    return "\n".join(map(str, study.audit.at("warning")))


def table(text):
    """A data frame of text from rows such as 'household,onset / 1,3 / 1,'."""
    header, *rows = ([cell.strip() for cell in row.split(",")] for row in text.split(" / "))
    return pd.DataFrame(rows, columns=header)


def assert_values(actual, expected):
    np.testing.assert_array_equal(actual, np.array(expected, dtype=float))
