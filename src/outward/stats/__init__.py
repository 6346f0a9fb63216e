"""Distribution-free tests on center-outward ranks.

Start with `anova`, for a design; `compare`, for groups that may differ in any way; and `relate`,
for two sets of columns; `segment`, for a series; and `normality` with ``alternative="any"``. They
need no other options. Nor do `var`, `change_point` and `change_points`.

The others are the papers' own procedures. Under each null hypothesis, the ranks are a random
arrangement of a fixed set, whatever law the data have. So the p-values need no moments and no
shape, and null draws never solve again.

Each of them returns a `RankTestResult`, and takes the options below. It also takes `grid`,
`refine`, `ties`, `standardize`, `workers` and `progress`, as `outward.rank` does. Samples are
standardized together, which keeps the null law exact.

Parameters
----------
score : {"wilcoxon", "sign", "normal", "identity"} or callable
    The weight of each level, as in `Ranks.scores`. "normal" is the most powerful for light tails,
    and "sign" for very heavy ones.
method : {"auto", "exact", "monte_carlo", "asymptotic"}
    How the p-value is found. "auto" enumerates the null law if that is no more work than drawing
    from it. Otherwise it draws, unless that is slow and the limit law is accurate for these very
    scores, group sizes and ties.
n_resamples : int, optional
    The number of draws. If it is given, "auto" never takes the limit law. By default 9,999, or
    999 or 199 where that would take minutes. The p-value is valid for any number.
rng : int or numpy.random.Generator, optional
    The source of the draws, and of the lots for ``ties="random"``.
nan_policy : {"raise", "omit"}
    With "omit", rows with a missing value are left out.

Notes
-----
Location statistics are standardized by the scores' own mean and covariance. If all scores are
equal, the p-value is 1.

By default, an asymptotic p-value needs an effective size of 200, or 1,000 if the scores take at
most 100 values. That size is n divided by the kurtosis of the scores and by that of the groups or
covariates. The limit law of the "any" tests is a weighted sum of chi-squares, whose weights come
from up to 1,000 of the scores.
"""

from outward.stats.classic._association import independence, regression
from outward.stats.classic._one_sample import one_sample
from outward.stats.classic._several_samples import goodness_of_fit, manova, two_sample
from outward.stats.classic._white_noise import white_noise
from outward.stats.dependence._relate import Relation, relate
from outward.stats.designs._anova import Anova, anova
from outward.stats.groups._compare import Comparison, compare
from outward.stats.groups._shift import Shift
from outward.stats.inference._evidence import Part
from outward.stats.inference._result import RankTestResult
from outward.stats.laws._any_departure import NormalityResult
from outward.stats.laws._lorenz import Lorenz, lorenz
from outward.stats.laws._normality import normality
from outward.stats.series._autoregression import Autoregression, var
from outward.stats.series._change_points import (
    ChangePoint,
    ChangePoints,
    change_point,
    change_points,
)
from outward.stats.series._segment import Segmentation, segment

__all__ = [
    "Anova",
    "Autoregression",
    "ChangePoint",
    "ChangePoints",
    "Comparison",
    "Lorenz",
    "NormalityResult",
    "Part",
    "RankTestResult",
    "Relation",
    "Segmentation",
    "Shift",
    "anova",
    "change_point",
    "change_points",
    "compare",
    "goodness_of_fit",
    "independence",
    "lorenz",
    "manova",
    "normality",
    "one_sample",
    "regression",
    "relate",
    "segment",
    "two_sample",
    "var",
    "white_noise",
]
