"""Record what the installed release does, in a folder named after it.

Run it once for each release, from the tests folder: python -m released.record
"""

import contextlib
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
from released import catalogue

import outward as ow


def simulated_table(n=150):
    rng = np.random.default_rng(2021)
    age, width = rng.uniform(1, 9, n), rng.normal(5, 1, n)
    length = 18 + 0.4 * age + rng.standard_t(4, n)
    columns = {
        "kind": rng.choice(["ash", "elm", "oak"], n),
        "age": age,
        "length": length,
        "mass": 15 * length * rng.lognormal(0, 0.15, n),
        "width": width,
        "count": rng.poisson(3, n),
        "score": rng.integers(1, 6, n),
        "gappy": np.where(rng.random(n) < 0.1, np.nan, rng.normal(size=n)),
    }
    return pd.DataFrame(columns, pd.Index([f"tree {i}" for i in range(n)], name="name")).round(5)


def simulated_visits(children, seed):
    """Two visits of each child. The noise is symmetric, far from 0, and changes with age."""
    rng, n = np.random.default_rng(seed), 2 * children
    child, visit = np.divmod(np.arange(n), 2)
    age, is_boy = rng.uniform(2, 11, children)[child] + visit, child % 2 == 0
    a, b, c = rng.normal(size=(3, n))
    tie = 0.9 * np.tanh(age - 7)
    columns = {
        "child": [f"child {i}" for i in child],
        "visit": np.where(visit, "second", "first"),
        "sex": np.where(is_boy, "boy", "girl"),
        "clinic": rng.choice(["east", "north", "west"], children)[child],
        "age": age,
        "height": 130 + 30 * np.tanh((age - 7) / 5) + 3 * is_boy + (1.5 + 0.25 * age) * a,
        "pulse": 110 - 1.5 * age + (3 + 2 * is_boy) * (tie * a + np.sqrt(1 - tie**2) * b),
        "resting": 109 - 1.5 * age + 4 * c,
    }
    return pd.DataFrame(columns).round(5)


def write_tables():
    simulated_table().to_csv("table.csv")
    # With this seed the sample is symmetric too, in each sex.
    simulated_visits(120, seed=145).to_csv("visits.csv", index=False)
    simulated_visits(20, seed=2).to_csv("newcomers.csv", index=False)


def write_records(records):
    for name, entries in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def flags():
    """Each command's flags, from its help."""
    names = re.findall(r"^  (\w+)  ", catalogue.output_of("--help").split("Commands:")[1], re.M)
    helps = {name: catalogue.output_of(f"{name} --help").split("Options:")[1] for name in names}
    return {
        name: sorted({*re.findall(r"(?<!\S)(?:--[\w-]+|-[a-z]\b)", helps[name])}) for name in names
    }


def record():
    write_tables()
    table, answers = catalogue.read_table(Path()), {}
    for folder in ("pickles", "models"):
        Path(folder).mkdir()
    for name, build in catalogue.RESULTS.items():
        result, stem = build(table), name.replace(" ", "-")
        answers[name] = catalogue.answers(result, table)
        Path("pickles", f"{stem}.pickle").write_bytes(pickle.dumps(result))
        if isinstance(result, ow.Distribution | ow.Reference):
            result.save(Path("models", f"{stem}.outward"))
    for name, command in catalogue.MODEL_COMMANDS.items():
        catalogue.output_of(f"{command} -o models/{name}")
    records = {
        "answers": answers,
        "functions": {name: call().tolist() for name, call in catalogue.FUNCTIONS.items()},
        "commands": {command: catalogue.output_of(command) for command in catalogue.COMMANDS},
        "reports": {command: catalogue.page_of(command) for command in catalogue.REPORTS},
        "interface": catalogue.interface(),
        "flags": flags(),
    }
    write_records(records)


if __name__ == "__main__":
    folder = Path(__file__).parent / ow.__version__
    folder.mkdir()  # fails if it exists: a record is never made again
    with contextlib.chdir(folder):
        record()
