"""The questions that `outward test` can ask of a table, and the call that answers each."""

from dataclasses import dataclass
from typing import Any

import click
import numpy as np
import pandas as pd

from outward import stats
from outward._base.words import listing
from outward.cli._fitting import grid_choice
from outward.cli._options import Settings, exact_flags
from outward.cli._samples import (
    describe_values,
    open_samples,
    open_source,
    paired_columns,
    two_sets,
)
from outward.stats import RankTestResult
from outward.stats._rounding import paired_differences

_ALTERNATIVES = {"by": ("location", "any"), "versus": ("linear", "any"), "normality": ("any",)}


@dataclass(frozen=True)
class Question:
    versus: tuple[str, ...]
    covariates: tuple[str, ...]
    paired: tuple[str, ...]
    center: list[float] | None
    lags: int | None
    law: str | None
    normality: bool
    change_point: bool
    estimate: bool
    alternative: Any
    slopes: list[float] | None
    score: str
    method: str
    n_resamples: int | None

    def kind(self, settings: Settings) -> str:
        names = (
            "versus",
            "covariates",
            "paired",
            "center",
            "lags",
            "law",
            "normality",
            "change_point",
        )
        asked = [name for name in names if getattr(self, name)]
        if settings.by is not None:
            asked.append("by")
        if asked == ["paired", "center"]:
            asked.pop()
        if len(asked) != 1:
            raise click.UsageError(
                "Ask exactly one question, with --by, --versus, --covariates, --paired, --center, "
                "--lags, --law, --normality or --change-point."
            )
        if self.alternative not in (None, *_ALTERNATIVES.get(asked[0], ())):
            raise click.UsageError(f"--alternative {self.alternative} is not for --{asked[0]}.")
        if (self.slopes or self.estimate) and asked != ["covariates"]:
            raise click.UsageError(
                f"--{'slopes' if self.slopes else 'estimate'} needs --covariates."
            )
        unused = exact_flags("score", "method", "refine", "standardize")
        if unused and (self.normality or self.change_point):
            raise click.UsageError(f"{unused[0]} is not for --{asked[0].replace('_', '-')}.")
        return asked[0]


@dataclass(frozen=True)
class _Run:
    """The ways to answer a question. Each returns the result, and the hypothesis in words."""

    settings: Settings
    question: Question
    rng: np.random.Generator
    findings: dict[str, Any]  # what an answer adds to its test

    def options(self, grid: Any) -> dict[str, Any]:
        shared = {
            n: getattr(self.settings, n) for n in ("refine", "ties", "standardize", "workers")
        }
        own = {n: getattr(self.question, n) for n in ("score", "method", "n_resamples")}
        if self.question.alternative:
            own["alternative"] = self.question.alternative
        return {**shared, **own, "grid": grid, "rng": self.rng, "nan_policy": "omit"}

    def grid_for(self, frame: pd.DataFrame) -> Any:
        n, d = frame.dropna().shape
        return grid_choice(self.settings).make(n, d, self.rng)

    def named_grid(self) -> str:
        if self.settings.grid_shape:
            raise click.UsageError("This test builds its own grid. Choose only its --grid kind.")
        return self.settings.grid

    def two_sets(self, option: tuple[str, ...]) -> tuple[pd.DataFrame, pd.DataFrame]:
        first, second = two_sets(open_source(self.settings), self.settings, option)
        describe_values(first, self.settings)
        return first, second

    def by(self) -> tuple[RankTestResult, str]:
        _, frame, groups = open_samples(self.settings)
        if len(groups) < 2:
            raise ValueError(f"'{self.settings.by}' has only one group, so nothing to compare.")
        samples = [frame.iloc[rows] for rows in groups.values()]
        result = stats.manova(*samples, **self.options(self.grid_for(pd.concat(samples))))
        return result, f"{_names(frame)} has the same distribution in {listing(list(groups), 8)}"

    def versus(self) -> tuple[RankTestResult, str]:
        x, y = self.two_sets(self.question.versus)
        describe_values(y, self.settings)
        result = stats.independence(x, y, **self.options((self.grid_for(x), self.grid_for(y))))
        return result, f"{_names(x)} is independent of {_names(y)}"

    def covariates(self) -> tuple[RankTestResult, str]:
        y, x = self.two_sets(self.question.covariates)
        given, shape = self.question.slopes, (x.shape[1], y.shape[1])
        if given and len(given) != shape[0] * shape[1]:
            raise ValueError(
                f"--slopes needs {shape[0] * shape[1]} numbers: for each covariate, one for each "
                "column."
            )
        slopes = np.reshape(given, shape) if given else None
        result = stats.regression(y, x, slopes=slopes, **self.options(self.grid_for(y)))
        if self.question.estimate:
            from outward.learn import RankRegressor

            model = RankRegressor(workers=self.settings.workers).fit(x, y)
            self.findings["slopes"] = model.summary().reset_index().to_dict("records")
        claim = f"has the slopes {_point(given)} along" if given else "does not depend on"
        return result, f"{_names(y)} {claim} {_names(x)}"

    def paired(self) -> tuple[RankTestResult, str]:
        x, y = paired_columns(open_source(self.settings), self.settings, self.question.paired)
        describe_values(x, self.settings)
        differences = pd.DataFrame(
            paired_differences(x.to_numpy(), y.to_numpy()), x.index, x.columns
        )
        return self.symmetry(differences, f"{_names(x)} minus {_names(y)}")

    def center(self) -> tuple[RankTestResult, str]:
        frame = open_samples(self.settings)[1]
        return self.symmetry(frame, _names(frame))

    def symmetry(self, frame: pd.DataFrame, subject: str) -> tuple[RankTestResult, str]:
        center = self.question.center or [0.0]
        center = center * frame.shape[1] if len(center) == 1 else center
        result = stats.one_sample(frame, center, **self.options(self.named_grid()))
        return result, f"{subject} is symmetric about {_point(center)}"

    def lags(self) -> tuple[RankTestResult, str]:
        frame, lags = open_samples(self.settings)[1], self.question.lags or 1
        result = stats.white_noise(frame, lags, **self.options(self.grid_for(frame)))
        return result, f"the rows of {_names(frame)} are independent draws from one distribution"

    def law(self) -> tuple[RankTestResult, str]:
        frame, is_normal = open_samples(self.settings)[1], self.question.law == "normal"

        def sampler(n: int, rng: np.random.Generator) -> Any:
            return (rng.standard_normal if is_normal else rng.random)((n, frame.shape[1]))

        result = stats.goodness_of_fit(frame, sampler, **self.options(self.named_grid()))
        law = "standard normal" if is_normal else "uniform from 0 to 1"
        return result, f"the columns {_names(frame)} are independent and {law}"

    def normality(self) -> tuple[RankTestResult, str]:
        frame = self.all_rows()
        draws, seed = self.question.n_resamples, self.settings.seed
        result = stats.normality(
            frame,
            alternative=self.question.alternative or "transport",
            n_resamples=draws,
            nan_policy="omit",
            rng=seed,
            workers=self.settings.workers,
        )
        if isinstance(result, stats.NormalityResult):
            self.findings["saw"] = list(result.saw)
        return result, f"{_names(frame)} is normal, with any mean and covariance"

    def change_point(self) -> tuple[RankTestResult, str]:
        frame, draws = self.all_rows(), self.question.n_resamples
        result = stats.change_point(
            frame, n_resamples=draws, nan_policy="omit", rng=self.rng, workers=self.settings.workers
        )
        line = int(frame.index[result.index])
        self.findings["change"] = {"index": result.index, str(frame.index.name): line}
        return result, f"the rows of {_names(frame)} are independent draws from one distribution"

    def all_rows(self) -> pd.DataFrame:
        """For the tests that need no hint about units."""
        source = open_source(self.settings)
        return source.frame(source.choose(self.settings.columns))


def _names(frame: pd.DataFrame) -> str:
    return f"({listing(list(frame.columns), 8)})"


def _point(numbers: list[float]) -> str:
    return f"({', '.join(f'{number:g}' for number in numbers)})"


def answer(question: Question, settings: Settings) -> tuple[RankTestResult, str, dict[str, Any]]:
    """The test's result, its hypothesis in the table's own names, and any further findings."""
    run = _Run(settings, question, np.random.default_rng(settings.seed), {})
    result, hypothesis = getattr(run, question.kind(settings))()
    return result, hypothesis, run.findings
