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


def flags():
    """Each command's flags, from its help."""
    names = re.findall(r"^  (\w+)  ", catalogue.output_of("--help").split("Commands:")[1], re.M)
    helps = {name: catalogue.output_of(f"{name} --help").split("Options:")[1] for name in names}
    return {
        name: sorted({*re.findall(r"(?<!\S)(?:--[\w-]+|-[a-z]\b)", helps[name])}) for name in names
    }


def record():
    simulated_table().to_csv("table.csv")
    table, answers = catalogue.read_table(Path()), {}
    for folder in ("pickles", "models"):
        Path(folder).mkdir()
    for name, build in catalogue.RESULTS.items():
        result, stem = build(table), name.replace(" ", "-")
        answers[name] = catalogue.answers(result, table)
        Path("pickles", f"{stem}.pickle").write_bytes(pickle.dumps(result))
        if isinstance(result, ow.Distribution):
            result.save(Path("models", f"{stem}.outward"))
    for name, command in catalogue.MODEL_COMMANDS.items():
        catalogue.output_of(f"{command} -o models/{name}")
    records = {
        "answers": answers,
        "functions": {name: call().tolist() for name, call in catalogue.FUNCTIONS.items()},
        "commands": {command: catalogue.output_of(command) for command in catalogue.COMMANDS},
        "interface": catalogue.interface(),
        "flags": flags(),
    }
    for name, entries in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(__file__).parent / ow.__version__
    folder.mkdir()  # fails if it exists: a record is never made again
    with contextlib.chdir(folder):
        record()
