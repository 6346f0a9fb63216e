"""Distribution-free tests on center-outward ranks.

Start with `compare`, for groups, and `relate`, for two sets of columns. They need no options.
Nor do `var`, `change_point`, `change_points` and `normality`.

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
"""

from outward.stats._association import independence, regression
from outward.stats._autoregression import Autoregression, var
from outward.stats._change_points import ChangePoint, ChangePoints, change_point, change_points
from outward.stats._compare import Comparison, compare
from outward.stats._evidence import Part
from outward.stats._groups import goodness_of_fit, manova, two_sample
from outward.stats._normality import normality
from outward.stats._one_sample import one_sample
from outward.stats._relate import Relation, relate
from outward.stats._result import RankTestResult
from outward.stats._serial import white_noise
from outward.stats._shift import Shift

__all__ = [
    "Autoregression",
    "ChangePoint",
    "ChangePoints",
    "Comparison",
    "Part",
    "RankTestResult",
    "Relation",
    "Shift",
    "change_point",
    "change_points",
    "compare",
    "goodness_of_fit",
    "independence",
    "manova",
    "normality",
    "one_sample",
    "regression",
    "relate",
    "two_sample",
    "var",
    "white_noise",
]
