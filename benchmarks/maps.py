"""What the distribution and quantile functions cost beside `rank`, and how smooth they are."""

import io
from functools import partial

import matplotlib.pyplot as plt
from measuring import duration, header, medians, peak_megabytes, ratio, row, run, sized
from shapes import sample

import outward as ow


def draw(dist):
    figure = dist.plot().figure
    figure.savefig(io.BytesIO(), dpi=200)
    plt.close(figure)


def costs(full):
    header("Work, on the banana", "n", "Time", "Over `rank`")
    z = sample("banana", sized(100_000), seed=1)
    for n, repeats in ((20_000, 7), (1_000_000, 1)) if full else ((20_000, 7),):
        x, fitted = sample("banana", sized(n)), []
        works = {
            "`fit` and one contour": lambda x=x, fitted=fitted: (
                fitted.append(ow.fit(x)) or fitted[-1].contour(0.5)
            ),
            "first `cdf` of 100,000 points": lambda fitted=fitted: fitted[-1].cdf(z),
            "each later one": lambda fitted=fitted: fitted[-1].cdf(z),
            "`plot`, to PNG": lambda fitted=fitted: draw(fitted[-1]),
        }
        base, *times = medians(partial(ow.rank, x), *works.values(), repeats=repeats)
        for name, seconds in zip(works, times, strict=True):
            row(name, f"{n:,}", duration(seconds), ratio(seconds / base))
    if full:
        memory = peak_megabytes(
            f"ow.fit(ow.datasets.banana({sized(1_000_000)}, rng=0)).contour(0.5)"
        )
        print(f"\n`fit` and one contour of 1,000,000 rows peak at {memory:.0f} MB.")


def smoothness(full):
    header("Banana, n", "Sharp ε", "The paper's ε", "Ratio")
    for n in (200, 2000, 20_000):
        x = sample("banana", sized(n))
        sharp, margin = (ow.fit(x, interpolation=method).epsilon for method in ("sharp", "margin"))
        row(f"{n:,}", f"{sharp:.2g}", f"{margin:.2g}", ratio(sharp / margin))


if __name__ == "__main__":
    run(__doc__, costs, smoothness)
