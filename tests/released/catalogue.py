"""What a release is held to: results to build, questions to ask of them, and command lines.

Add to these tables freely. A release is checked only on the entries that it recorded.
"""

import contextlib
import inspect
import io
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import outward as ow
from outward import learn, spheres, stats
from outward.cli import main

# Their numbers may improve from release to release.
SELF_CHOSEN = ("anova", "segmentation", "reference", "plain reference", "unusual rows")
PAIR, TRIPLE = ["length", "mass"], ["length", "mass", "width"]


def read_table(folder):
    return pd.read_csv(folder / "table.csv", index_col="name")


def _groups(table):
    return [rows[PAIR] for _, rows in table.groupby("kind")]


def _places(table):
    return spheres.from_lat_lon(table["length"], 10 * table["width"])


def _monotone_map(table, **options):
    x, y = table[PAIR], table[["width", "age"]].to_numpy()
    return ow.interpolate(x, y[ow.assign(x, y).index], **options)


def _mixed_covariates(table):
    """A category, a date and a column with gaps."""
    planted = pd.Timestamp("2021-01-01") - pd.to_timedelta((365 * table["age"]).round(), unit="D")
    return table[["kind", "gappy"]].astype({"kind": "category"}).assign(planted=planted)


def _used(dist):
    """A model that has answered, and so holds whatever it caches."""
    dist.cdf(dist.median)
    return dist


RESULTS = {
    "grid": lambda t: ow.spherical_grid(53, 2),
    "grid in space": lambda t: ow.spherical_grid(40, 3),
    "grid of five columns": lambda t: ow.spherical_grid(40, 5),
    "random grid": lambda t: ow.spherical_grid(53, 2, directions="random", origin="spread", rng=1),
    "cube grid": lambda t: ow.cube_grid(20, 3),
    "gaussian grid": lambda t: ow.gaussian_grid(20, 2),
    "ranks": lambda t: ow.rank(t[PAIR]),
    "ranks on a line": lambda t: ow.rank(t["length"]),
    "ranks with ties": lambda t: ow.rank(t[["count", "score"]]),
    "ranks by lot": lambda t: ow.rank(t[["count", "score"]], ties="random", rng=1),
    "ranks with gaps": lambda t: ow.rank(t[["length", "gappy"]], nan_policy="omit"),
    "whitened ranks": lambda t: ow.rank(t[TRIPLE], standardize="whiten", grid="gaussian"),
    "mahalanobis ranks": lambda t: ow.mahalanobis_rank(t[TRIPLE]),
    "assignment": lambda t: ow.assign(t[PAIR], t[["width", "age"]]),
    "monotone map": _monotone_map,
    "margin map": lambda t: _monotone_map(t, method="margin"),
    "distribution": lambda t: _used(ow.fit(t[PAIR])),
    "distribution on a line": lambda t: ow.fit(t["length"]),
    "margin distribution": lambda t: ow.fit(t[PAIR], interpolation="margin", standardize="scale"),
    "whitened distribution": lambda t: ow.fit(t[TRIPLE], standardize="whiten"),
    "smooth distribution": lambda t: _used(ow.fit(t[PAIR], standardize="scale").smooth()),
    "region": lambda t: ow.prediction_region(t[PAIR]),
    "scaled region": lambda t: ow.prediction_region(t[TRIPLE], 0.8, standardize="scale"),
    "two sample": lambda t: stats.two_sample(*_groups(t)[:2], rng=1),
    "two small samples": lambda t: stats.two_sample(t[PAIR][:5], t[PAIR][5:11]),
    "manova": lambda t: stats.manova(*_groups(t), rng=1),
    "manova in the limit": lambda t: stats.manova(*_groups(t), method="asymptotic"),
    "any difference": lambda t: stats.manova(*_groups(t), alternative="any", method="asymptotic"),
    "one sample": lambda t: stats.one_sample(t[PAIR], [20, 300], rng=1),
    "regression": lambda t: stats.regression(t[PAIR], t["width"], rng=1),
    "independence": lambda t: stats.independence(t[PAIR], t[["width", "score"]], rng=1),
    "any dependence": lambda t: stats.independence(
        t[PAIR], t["width"], alternative="any", n_resamples=199, rng=1
    ),
    "white noise": lambda t: stats.white_noise(t[PAIR], rng=1),
    "goodness of fit": lambda t: stats.goodness_of_fit(
        t[["width"]] - 5, lambda n, rng: rng.normal(size=n), n_resamples=199, rng=1
    ),
    "transformer": lambda t: learn.RankTransformer().fit(t[PAIR]),
    "smooth transformer": lambda t: learn.RankTransformer(
        "normal", smooth=True, standardize="scale"
    ).fit(t[PAIR]),
    "detector": lambda t: learn.OutlierDetector().fit(t[PAIR]),
    "conformal regressor": lambda t: learn.ConformalRegressor(random_state=1).fit(
        t[["age"]], t[PAIR]
    ),
    "conformal ridge": lambda t: learn.ConformalRegressor(
        Ridge(), coverage=0.8, random_state=1
    ).fit(t[["age"]], t[PAIR]),
    "quantile regressor": lambda t: learn.QuantileRegressor().fit(t[["age"]], t[PAIR]),
    "refined ranks": lambda t: ow.rank(t[TRIPLE], refine="auto"),
    "soft distribution": lambda t: _used(ow.soft_fit(t[PAIR])),
    "comparison": lambda t: stats.compare(t, by="kind", columns=PAIR, n_resamples=199, rng=1),
    "shift": lambda t: stats.compare(*_groups(t)[:2], n_resamples=19, rng=1).shift(),
    "relation": lambda t: stats.relate(t[PAIR], t["age"], n_resamples=199, rng=1),
    "autoregression": lambda t: stats.var(t[PAIR], 2),
    "change point": lambda t: stats.change_point(
        t.sort_values("age")[PAIR], n_resamples=199, rng=1
    ),
    "change points": lambda t: stats.change_points(
        t.sort_values("age")[PAIR], n_resamples=199, rng=1
    ),
    "normality": lambda t: stats.normality(t[PAIR], n_resamples=39),
    "sphere ranks": lambda t: spheres.rank(_places(t)),
    "uniformity": lambda t: spheres.uniformity(_places(t), n_resamples=39),
    "groups of directions": lambda t: spheres.manova(*np.split(_places(t), 2), rng=1),
    "rank regressor": lambda t: learn.RankRegressor().fit(t[["age", "width"]], t[PAIR]),
    "adaptive regressor": lambda t: learn.AdaptiveConformalRegressor(
        Ridge(), scatter_estimator=Ridge(), random_state=1
    ).fit(t[["age"]], t[PAIR]),
    "soft transformer": lambda t: learn.RankTransformer(soft=True).fit(t[PAIR]),
    "novelty detector": lambda t: learn.OutlierDetector(method="density", novelty=True).fit(
        t[PAIR]
    ),
    "kernel regressor": lambda t: learn.QuantileRegressor(weights="kernel").fit(
        t[["age"]], t[PAIR]
    ),
    "anova": lambda t: stats.anova("length + mass ~ kind + age", t, n_resamples=199, rng=1),
    "segmentation": lambda t: stats.segment(t[PAIR] + 9.0 * (np.arange(len(t)) >= 90)[:, None]),
    "any departure": lambda t: stats.normality(t[PAIR], alternative="any", n_resamples=39),
    "weighted comparison": lambda t: stats.compare(
        t, by="kind", columns=PAIR, weights="score", n_resamples=199, rng=1
    ),
    "regressor of subjects": lambda t: learn.AdaptiveConformalRegressor(
        Ridge(), scatter_estimator=Ridge(), random_state=1
    ).fit(t[["age"]], t[PAIR], groups=np.arange(len(t)) // 2),
    "plan": lambda t: ow.transport_plan(t[PAIR], 1.1 * t[PAIR][:40], t["score"]),
    "weighted ranks": lambda t: ow.rank(t[PAIR], weights=t["age"]),
    "lorenz": lambda t: stats.lorenz(t[PAIR], weights=t["score"]),
    "default regressor": lambda t: learn.AdaptiveConformalRegressor(random_state=1).fit(
        _mixed_covariates(t), t[PAIR]
    ),
    "reference": lambda t: ow.reference(t, columns=PAIR, by="kind", along="age"),
    "plain reference": lambda t: ow.reference(t, columns=[*PAIR, "count", "gappy"]),
    "unusual rows": lambda t: ow.unusual(t.assign(mass=t["mass"] * np.r_[10, np.ones(len(t) - 1)])),
    "regressor in time order": lambda t: learn.AdaptiveConformalRegressor(
        Ridge(), scatter_estimator=Ridge(), time_ordered=True, random_state=1
    ).fit(t[["age"]], t[PAIR]),
}

SAMPLERS = ["banana", "cauchy", "gaussian", "half_balls", "square", "three_gaussians", "triangle"]
FUNCTIONS = {
    **{name: lambda name=name: getattr(ow.datasets, name)(5, rng=1) for name in SAMPLERS},
    "two_gaussians": lambda: ow.datasets.two_gaussians(5, rng=1),
    "student": lambda: ow.datasets.student(5, df=3, rng=1),
    "spherical_cdf": lambda: ow.datasets.spherical_cdf([[1, 2], [0.3, 0]]),
    "spherical_quantile": lambda: ow.datasets.spherical_quantile([[0.1, 0.2], [0.9, 0]]),
}


def _attributes(result, *names):
    return {name: getattr(result, name) for name in names}


def _grid(grid, table):
    names = "points", "n_radii", "n_directions", "n_origin", "directions", "kind", "center"
    return _attributes(grid, *names), {}


def _ranks(ranks, table):
    fixed = _attributes(ranks, "values", "ranks", "signs", "levels", "columns", "index")
    fixed |= {"frame": ranks.to_frame().columns, "normal": ranks.scores("normal")}
    return fixed | {"ring": ranks.ring(2), "region": ranks.region(2), "repr": repr(ranks)}, {}


def _assignment(assignment, table):
    fixed = {"index": assignment.index, "verify": assignment.verify()}
    return fixed, {"potentials": assignment.potentials - assignment.potentials.mean()}


def _new_points(rows):
    return (rows.iloc[:20] + rows.iloc[20:40].to_numpy()) / 2


def _map(monotone, table):
    fixed = _attributes(monotone, "method", "interpolates", "epsilon", "lipschitz")
    z = _new_points(table[PAIR])
    potential = monotone.potential(z)
    free = {"values": monotone(z), "potential": potential - potential.mean()}
    return fixed | {"at the rows": monotone(table[PAIR])}, free


def _distribution(dist, table):
    rows = table[list(dist.ranks.columns)]
    z, u = _new_points(rows), 0.6 * dist.ranks.values[:20]
    fixed = _attributes(dist, "data", "interpolation") | {"ranks": dist.ranks.values}
    fixed |= {"repr": repr(dist), "maximal_correlation": dist.maximal_correlation()}
    at_rows = {"at the rows": dist.cdf(rows), "epsilon": dist.epsilon}
    free = {name: getattr(dist, name)(z) for name in ("cdf", "step_cdf", "level", "depth")}
    free |= {name: getattr(dist, name)(u) for name in ("quantile", "central_mean")}
    potential, dual = dist.potential(z), dist.quantile_potential(u)
    free |= {
        "potential": potential - potential.mean(),
        "quantile_potential": dual - dual.mean(),
        "outlyingness": dist.outlyingness(z),
        "contains": dist.contains(z, 0.5),
        "superquantile": dist.superquantile(u[np.abs(u).sum(axis=1) > 0]),
        "contour": dist.contour(0.5, n_points=24),
        "sign_curves": dist.sign_curves(4, level=0.5)[:, -1],
        "sample": dist.sample(20, rng=1),
        "median": dist.median,
        "volume": dist.volume(0.5),
    }
    if isinstance(dist, ow.SmoothDistribution):
        return fixed, free | at_rows | {"bandwidth": dist.bandwidth}
    return fixed | at_rows, free


def _region(region, table):
    z = 1.5 * table[list(region.columns)] - 0.5 * table[list(region.columns)].median()
    fixed = _attributes(region, "data", "n_inner", "coverage", "bounded", "columns")
    fixed |= {"contains": region.contains(z), "grid_index": region.grid_index(z)}
    return fixed | {"volume": region.volume(), "repr": repr(region)}, {}


def _test(result, table):
    names = "statistic", "pvalue", "method", "df", "n", "name", "null_hypothesis"
    fixed = {"critical_value": result.critical_value(), "unpacked": list(result)}
    return _attributes(result, *names) | fixed, {}


def _transformer(model, table):
    images = model.transform(table[PAIR])
    new = model.transform(_new_points(table[PAIR]))
    free = {"new": new, "inverse": model.inverse_transform(new / 2)}
    fixed = {"names": model.get_feature_names_out()}
    return (
        (fixed, free | {"rows": images})
        if model.smooth or model.soft
        else (fixed | {"rows": images}, free)
    )


def _detector(model, table):
    rows = table[PAIR]
    free = {"scores": model.score_samples(rows), "flags": model.predict(rows)}
    if model.novelty:
        return {}, free | {"pvalues": model.pvalues(rows)}
    return {"ranks": model.distribution_.ranks.values}, free | {"offset": model.offset_}


def _conformal(model, table):
    X, y = table[["age"]], table[PAIR]
    fixed = {"predict": model.predict(X[:5]), "contains": model.contains(X, y)}
    return fixed | {"volume": model.volume(), "coverage": model.region_.coverage}, {}


def _quantiles(model, table):
    X, y = table[["age"]][:6], table[PAIR][:6]
    free = {"predict": model.predict(X), "level": model.level(X, y)}
    return {"n_neighbors": model.n_neighbors_}, free | {
        "contour": model.contour(X, 0.4, n_points=8)
    }


def _soft(dist, table):
    z = _new_points(table[PAIR])
    free = {name: getattr(dist, name)(z) for name in ("cdf", "level", "logpdf", "outlyingness")}
    return _attributes(dist, "bandwidth", "columns"), free | {
        "contour": dist.contour(0.9, n_points=8)
    }


def _tabled(result, table):
    frame = result.summary() if hasattr(result, "summary") else result.to_frame()
    numbers = frame.select_dtypes("number").to_numpy(dtype=float)
    return {"columns": frame.columns, "numbers": numbers}, {}


def _adaptive(model, table):
    if model.time_ordered:
        x, y = table[["age"]][:20], table[PAIR][:20]
        return {"predict": model.predict(x)}, {"level": model.level(x, y)}
    X = table[["age"]] if model.n_features_in_ == 1 else _mixed_covariates(table)
    X, y = X[:20], table[PAIR][:20]
    free = {"level": model.level(X, y), "volume": model.volume(X), "intervals": model.intervals(X)}
    return {"predict": model.predict(X), "coverage": model.coverage_}, free


def _self_chosen(frames):
    """A call that chooses its method promises its form. Its digits hold only once it is stored."""
    fixed = {f"{name} columns": frame.columns for name, frame in frames.items()}
    numbers = {name: frame.select_dtypes("number") for name, frame in frames.items()}
    return fixed, {name: np.nan_to_num(own.to_numpy(float)) for name, own in numbers.items()}


def _anova(result, table):
    frames = {"terms": result.to_frame(), "outcomes": result.by_column("kind")}
    pairs = result.pairs("kind").iloc[:, :5]  # later columns go last
    return _self_chosen(frames | {"estimates": result.estimates(), "pairs": pairs})


def _reference(result, table):
    frames = {"scores": result.score(table), "centiles": result.centiles([0.025, 0.5, 0.975])}
    fixed, free = _self_chosen(frames)
    # The grid of a covariate is the method's own choice, and so is the number of its rows.
    return fixed, {"scores": free["scores"], "first centiles": free["centiles"][:6]}


def _unusual(result, table):
    fixed, free = _self_chosen({"rows": result.to_frame(), "cell scores": result.cell_scores})
    return fixed | {"cells columns": result.cells().columns}, free


def _plan(plan, table):
    return _attributes(plan, "cost", "mapped") | {"verify": plan.verify()}, {}


_TABLED = (
    *(stats.Comparison, stats.Shift, stats.Relation, stats.Autoregression, stats.ChangePoints),
    *(spheres.SphereRanks, learn.RankRegressor),
)
_QUESTIONS = {
    _TABLED: _tabled,
    stats.Anova: _anova,
    stats.Segmentation: lambda result, table: _self_chosen({"pieces": result.to_frame()}),
    ow.Reference: _reference,
    ow.Unusual: _unusual,
    stats.Lorenz: lambda result, table: ({"gini": result.gini}, {}),
    ow.TransportPlan: _plan,
    ow.SoftDistribution: _soft,
    learn.AdaptiveConformalRegressor: _adaptive,
    ow.Grid: _grid,
    ow.Ranks: _ranks,
    ow.Assignment: _assignment,
    ow.MonotoneMap: _map,
    ow.Distribution: _distribution,
    ow.PredictionRegion: _region,
    stats.RankTestResult: _test,
    learn.RankTransformer: _transformer,
    learn.OutlierDetector: _detector,
    learn.ConformalRegressor: _conformal,
    learn.QuantileRegressor: _quantiles,
}


def answers(result, table):
    """The "fixed" answers, and the "free" ones, which rest on potentials that are not unique."""
    ask = next(ask for kind, ask in _QUESTIONS.items() if isinstance(result, kind))
    return {
        part: {name: np.asarray(value).tolist() for name, value in values.items()}
        for part, values in zip(("fixed", "free"), ask(result, table), strict=True)
    }


_TEST = "test table.csv -c length,mass --seed 1 --json"
_CHART = "chart visits.csv -c height,pulse --along age -o TEMPORARY/chart.png"
_COMPARISONS = [
    f"compare {options} --n-resamples 199"
    for options in (
        "table.csv -c length,mass --by kind",
        "visits.csv -c height,pulse --by sex",
        "visits.csv -c height,pulse --by visit --paired child",
        "visits.csv -c pulse --paired resting",
        "visits.csv -c height,pulse --by sex --strata clinic",
    )
]
MODEL_COMMANDS = {
    "plain.outward": "fit table.csv -c length,mass",
    "smooth.outward": "fit table.csv -c length,mass --standardize scale --smooth",
    "groups.outward": "fit table.csv -c length,mass --by kind",
}
COMMANDS = [
    "rank table.csv",
    "rank table.csv -c length,mass",
    "rank table.csv -c length,gappy --by kind --standardize scale",
    "rank table.csv -c count,score --ties random --seed 1 --n-radii 5",
    "outliers table.csv -c length,mass",
    *(f"score table.csv --model models/{name}" for name in MODEL_COMMANDS),
    f"{_TEST} --by kind",
    f"{_TEST} --by kind --alternative any --n-resamples 199",
    f"{_TEST} --versus width,score",
    f"{_TEST} --covariates width",
    f"{_TEST} --paired width,age",
    f"{_TEST} --center 20,300",
    f"{_TEST} --lags 2",
    f"{_TEST} --law normal --n-resamples 99",
    f"{_TEST} --normality --n-resamples 39",
    f"{_TEST} --change-point --n-resamples 199",
    f"{_TEST} --normality --alternative any --n-resamples 39",
    "rank table.csv -c length,mass --weights age",
    _CHART,
    f"{_CHART} --by sex",
    f"{_CHART} --new newcomers.csv",
    f"{_CHART} --by sex --new newcomers.csv --levels 0.5,0.8",
    *_COMPARISONS,
    *(f"{command} --json" for command in _COMPARISONS),
]
REPORTS = [
    "report table.csv -c length,mass,width",
    "report table.csv -c length,mass,gappy --by kind",
    "report table.csv -c length,width --by kind --along age",
    "report visits.csv -c height,pulse --by visit --subject child",
]


def output_of(command, *more):
    """TEMPORARY in a command stands for a folder that is thrown away."""
    stdout = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(stdout), tempfile.TemporaryDirectory() as folder:
        status = main([*(word.replace("TEMPORARY", folder) for word in command.split()), *more])
    if status != 0:
        raise RuntimeError(f"outward {command} ended with status {status}.")
    stdout.seek(0)
    return stdout.read()


def page_of(command):
    """A report's headings and numbers, but for those of `anova` and of the unusual rows."""
    with tempfile.TemporaryDirectory() as folder:
        output_of(command, "-o", str(path := Path(folder, "report.html")))
        page = path.read_text(encoding="utf-8")
    page = re.sub(r'<section id="unusual">.*?</section>', "", page, flags=re.S)

    def numbers(pattern, text=page):
        found = " ".join(re.findall(pattern, text))
        return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?(?:e-?\d+)?", found)]

    facts = {
        "headings": re.findall(r"<h2>(.*?)</h2>", page),
        "rows and columns": numbers(r'<p class="lead">(.*)'),
        "spread": numbers(r"in spread \((p.*?)\)"),
        "shape": numbers(r"in shape \((p.*?)\)"),
    }
    for name, strip in re.findall(r'<div class="column"><span class="label">(\w+)(.*)', page):
        facts[f"{name} gaps"] = numbers(r"\((\d+) missing", strip)
        facts[f"{name} ends"] = numbers(r'<span class="ends">(.*)', strip)
        facts[f"{name} quantiles, % of the way"] = numbers(r' x[12]?="(.*?)%"', strip)
    return facts


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """The dotted name of everything public, with its parameters if it can be called."""
    found = {}
    for module in (ow, ow.datasets, stats, learn, spheres):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            is_estimator = module is learn
            found[path] = parameters(thing) if inspect.isfunction(thing) or is_estimator else None
            for owner in reversed(getattr(thing, "__mro__", ())):
                for member, value in vars(owner).items():
                    if owner.__module__.startswith("outward") and not member.startswith("_"):
                        is_method = inspect.isfunction(value)
                        found[f"{path}.{member}"] = parameters(value) if is_method else None
    return found
