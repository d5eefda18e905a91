"""Remake the weighted line lists of two published tables of counts: python scripts/counts_as_people.py"""

import pandas as pd

import hearthfit as hf

# Whether households came in through an index case.
EXAMPLES = {"kiddivax": False, "us_2009": True}


def make(name):
    counts = pd.read_csv(hf.datasets.about(name).folder / "counts.csv")
    people = counts.loc[counts.index.repeat(counts["size"])].rename(columns={"households": "weight"})
    place = people.groupby(level=0).cumcount()
    people.insert(0, "household", people.index + 1)
    people["infected"] = (place < people["cases"]).astype(int)
    if EXAMPLES[name]:
        people["index"] = (place == 0).astype(int)
    return people.drop(columns=["size", "cases"]).to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    for name in EXAMPLES:
        (hf.datasets.about(name).folder / "people.csv").write_bytes(make(name).encode())
