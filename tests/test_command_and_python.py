"""A command and its Python call give the same numbers and notes, on tables that are awkward.

A new call joins by one line in PAIRS, and a new table by one line in TABLES.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward import stats
from outward._base.notes import Note, collected_warnings
from outward.cli import _messages
from outward.references.charts._fit import fit_chart
from outward.reporting import _report
from outward.reporting._figures import Png

N = 48


def plain(rng):
    frame = pd.DataFrame({"kind": rng.permutation(["tit", "jay"] * (N // 2))})
    frame["age"] = rng.uniform(1, 9, N).round(2)
    frame["wing"] = (rng.normal(70, 2, N) + 9 * (np.arange(N) >= 30)).round(2)
    frame["tail"] = (rng.normal(50, 2, N) + 2 * (frame["kind"] == "jay")).round(2)
    return frame


def with_marks(frame, mark):
    frame.loc[[3, 17, 40], "tail"] = mark
    return frame


def newest_first(frame):
    days = pd.date_range("2023-06-20", periods=N).strftime("%d-%b-%Y")
    return frame.assign(date=days)[::-1]


@dataclass(frozen=True)
class Awkward:
    """`columns` are the measurements, for the calls that do not choose their own."""

    change: Callable
    columns: tuple = ("age", "wing", "tail")
    layout: tuple = (",", ".")


TABLES = {
    "gaps": Awkward(lambda frame, rng: with_marks(frame, np.nan)),
    "fill values": Awkward(lambda frame, rng: with_marks(frame, -999)),
    "ids": Awkward(lambda frame, rng: frame.assign(bird_id=100 + rng.permutation(N))),
    "long ids": Awkward(lambda frame, rng: frame.assign(id=2**60 + 1 + 2 * rng.permutation(N))),
    "odd names": Awkward(
        lambda frame, rng: frame.rename(columns={"wing": "wing, <mm>", "tail": "ties='a' ~ é"}),
        ("age", "wing, <mm>", "ties='a' ~ é"),
    ),
    "dates newest first": Awkward(lambda frame, rng: newest_first(frame)),
    "decimal commas": Awkward(lambda frame, rng: frame, layout=(";", ",")),
    "ratings": Awkward(
        lambda frame, rng: frame.assign(vigour=rng.integers(1, 6, N)),
        ("age", "wing", "tail", "vigour"),
    ),
    "a doubtful column": Awkward(
        lambda frame, rng: frame.assign(sex=rng.integers(1, 3, N)),
        ("age", "wing", "tail", "sex"),
    ),
}


# What a command wrote, and what a call returned, each as a list of numbers.


def written(*names):
    """Columns of the command's table, in the order of the file, without rows that have none."""

    def numbers(done):
        table = done.table.sort_values("line") if "line" in done.table else done.table
        return table.dropna(subset=names[0])[list(names)].to_numpy().T.ravel()

    return numbers


def printed(pick):
    return lambda done: pick(json.loads(done.out))


def on_page(page):
    """The figures of its sections, but for rows' labels: the command's are lines."""
    findings = re.findall(r'<section id="(?:groups|series|overview)">.*?</section>', page, re.S)
    scores = re.findall(r'<td class="number">([^<]*)</td><td class="reason">', page)
    words = re.sub(r"<[^>]*>", " ", " ".join(findings))
    return list(map(float, re.findall(r"-?\d+(?:\.\d+)?", words) + scores))


def written_page(done):
    return on_page(Path("in-report.html").read_text(encoding="utf-8"))


def ranked(frame, x):
    ranks = ow.rank(x, rng=0)
    return [*ranks.ranks, *ranks.levels], ()


def flagged(frame, x):
    model = ow.fit(x, standardize="scale", rng=0)
    return [*model.ranks.levels, *model.outlyingness(x)], ()


def scored(frame, x):
    model = ow.fit(x, rng=0)
    return [*model.level(x), *model.outlyingness(x)], ()


def charted(frame, x):
    age, points = x.iloc[:, 0].to_numpy(), x.iloc[:, 1:3].to_numpy()
    chart = fit_chart(age, points, tuple(x.columns[1:3]))
    return [*chart.own_levels(age, points), *chart.outlyingness(age, points)], ()


def referred(frame, x):
    found = ow.reference(frame, by="kind", along="age")
    return found.score(frame).drop(columns="reason").to_numpy().ravel(), found.notes


def reference_numbers(done):
    return done.table.filter(regex="^level$|^z_").to_numpy().ravel()


def screened(frame, x):
    found = ow.unusual(frame, by="kind")
    return found.to_frame()[["score", "flagged"]].to_numpy(float).T.ravel(), found.notes


def compared(frame, x):
    found = stats.compare(frame, by="kind", n_resamples=99)
    return [found.pvalue, found.spread.pvalue, *found.shift().to_frame()["estimate"]], found.notes


def comparison_numbers(fields):
    return [fields["pvalue"], fields["spread"]["pvalue"], *fields["shifts"][0]["estimate"]]


def analysed(frame, x):
    found = stats.anova("~ kind", frame, n_resamples=99)
    return [found.pvalues["kind"], *found.estimates()["estimate"]], found.notes


def anova_numbers(fields):
    return [fields["terms"][0]["pvalue"], *(row["estimate"] for row in fields["estimates"])]


def segmented(frame, x):
    found = stats.segment(frame)
    assert found.indices
    return [*found.indices, *found.changes()["after"]], found.notes


def segment_numbers(fields):
    return [*fields["indices"], *(change["after"] for change in fields["changes"])]


def grouped_test(frame, x):
    samples = [rows for _, rows in x.groupby(frame["kind"], sort=False)]
    found = stats.manova(*samples, n_resamples=99, rng=0)
    return [found.statistic, found.pvalue], found.notes


def reported(frame, x, **options):
    return on_page(ow.report(frame, **options).html), ()


@dataclass(frozen=True)
class Pair:
    """`call` gets the whole frame and its complete measurements. It returns numbers and notes."""

    commands: str
    numbers: Callable
    call: Callable
    chooses: bool = False


LEVELS = written("level", "outlyingness")
PAIRS = {
    "rank": Pair("rank", written("rank", "level"), ranked),
    "outliers": Pair("outliers", LEVELS, flagged),
    "score": Pair("fit; score -m in.outward", LEVELS, scored),
    "chart": Pair("chart --along age -c 3,4", LEVELS, charted),
    "reference": Pair(
        "reference --by kind --along age --new in.csv", reference_numbers, referred, True
    ),
    "unusual": Pair("unusual --by kind -o -", written("score", "flagged"), screened, True),
    "compare": Pair(
        "compare --by kind --n-resamples 99 --json", printed(comparison_numbers), compared, True
    ),
    "anova": Pair(
        "anova --by kind --n-resamples 99 --json", printed(anova_numbers), analysed, True
    ),
    "segment": Pair("segment --json", printed(segment_numbers), segmented, True),
    "test": Pair(
        "test --by kind --n-resamples 99 --seed 0 --json",
        printed(lambda fields: [fields["statistic"], fields["pvalue"]]),
        grouped_test,
    ),
    "report": Pair("report", written_page, reported, True),
    "report by": Pair("report --by kind", written_page, partial(reported, by="kind"), True),
}
SLOW = {"report by"}

# The command tells of what a caller in Python can see in the frame or in the result.
NARRATION = {"using", "groups"}
# The command lists in one line what the library lists by cause.
LEFT_OUT = {"skipped", "not numbers", "not outcomes"}
# Only the file's reader hints at columns with a few whole values.
READERS_OWN = {"doubtful measurements"}
# Steps that the caller takes by hand, where a call does not choose its columns and rows.
BY_HAND = {"left out", "gaps"}


def topics(notes, pair):
    """Each kind of note, with each column that it is about."""
    found = set()
    for note in notes:
        if isinstance(note, Note):
            kind = "left out" if note.kind in LEFT_OUT else note.kind
            found |= {(kind, column) for column in note.columns or [None]}
    ignored = NARRATION | READERS_OWN | (set() if pair.chooses else BY_HAND)
    return {(kind, column) for kind, column in found if kind not in ignored}


@pytest.fixture
def shown(monkeypatch):
    """Every note that is put into words, by the command or on Python's page."""
    notes = []

    def recording(put_into_words):
        def record(note, *more):
            notes.append(note)
            return put_into_words(note, *more)

        return record

    monkeypatch.setattr(_messages, "for_command", recording(_messages.for_command))
    monkeypatch.setattr(_report, "render", partial(_report.render, worded=recording(str)))
    # Pictures and draws take most of the time, and neither is at stake here.
    monkeypatch.setattr("outward.cli._pictures.prepare", lambda *_: None)
    monkeypatch.setattr("outward.cli._pictures.save", lambda *_: None)
    monkeypatch.setattr("outward.plot._chart.draw_charts", lambda *_: None)
    monkeypatch.setattr("outward.reporting._picture._contours", lambda *_: {})
    monkeypatch.setattr("outward.reporting._page._figures_of", lambda *_: {"series": Png("", 1)})
    monkeypatch.setattr("outward.reporting._findings._DRAWS", 99)
    return notes


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in PAIRS]
)
def test_the_command_and_python_agree(name, table, run, shown):
    pair, awkward, rng = PAIRS[name], TABLES[table], np.random.default_rng(7)
    separator, decimal = awkward.layout
    awkward.change(plain(rng), rng).to_csv("in.csv", index=False, sep=separator, decimal=decimal)

    for command in pair.commands.split("; "):
        done = run(*command.split(), "in.csv")
        assert done.status == 0, done.err
    by_command = topics(shown, pair)
    shown.clear()

    frame = ow.read_table("in.csv")
    with collected_warnings() as warnings:
        numbers, notes = pair.call(frame, frame[list(awkward.columns)].dropna())
    assert len(numbers) > 1
    np.testing.assert_allclose(pair.numbers(done), numbers, rtol=1e-9, atol=1e-12)
    assert by_command == topics([*frame.attrs["notes"], *notes, *warnings, *shown], pair)
