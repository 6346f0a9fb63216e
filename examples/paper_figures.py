"""Draw every figure of Hallin, del Barrio, Cuesta-Albertos and Matrán at its own sample size.

Usage: python examples/paper_figures.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle
from scipy import stats

import outward as ow
from outward import datasets

SIX_LEVELS = (0.02, 0.2, 0.25, 0.5, 0.75, 0.9)


def panels(rows, columns, width, height):
    figure, axes = plt.subplots(rows, columns, figsize=(width, height), layout="constrained")
    return figure, np.ravel(axes)


def finish(figure, axes, titles):
    """One legend for the whole figure, and true proportions."""
    handles, labels = axes[0].get_legend_handles_labels()
    for ax, title in zip(axes, titles, strict=True):
        if ax.get_legend():
            ax.get_legend().remove()
        ax.set(title=title, xlabel="", ylabel="", aspect="equal")
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    return figure


def convergence():
    sizes = (200, 500, 1000, 2000, 5000, 10_000)
    figure, axes = panels(2, 3, 10.5, 7.6)
    angles = np.linspace(0, 2 * np.pi, 200)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    for ax, n in zip(axes, sizes, strict=True):
        ow.fit(datasets.gaussian(n, rng=n)).plot(sign_curves=False, ax=ax)
        for level in (0.5, 0.75, 0.9):
            truth = datasets.spherical_quantile(level * circle)
            ax.plot(*truth.T, "k--", linewidth=0.8, label="population" if level == 0.9 else None)
        ax.set(xlim=(-3.5, 3.5), ylim=(-3.5, 3.5))
    return finish(figure, axes, [f"n = {n:,}" for n in sizes])


def mixtures(samples, limits, height):
    figure, axes = panels(1, 3, 12, height)
    for ax, x in zip(axes, samples.values(), strict=True):
        ow.fit(x).plot(SIX_LEVELS, sign_curves=False, ax=ax)
        ax.set(xlim=(-limits[0], limits[0]), ylim=(-limits[1], limits[1]))
    return finish(figure, axes, samples)


def two_gaussians():
    samples = {f"means at ±{s}": datasets.two_gaussians(2000, shift=s, rng=s) for s in (1, 2, 4)}
    return mixtures(samples, (7, 4), 3.1)


def three_gaussians():
    samples = {
        f"shift {shift}, drop {drop}": datasets.three_gaussians(2000, shift=shift, drop=drop, rng=1)
        for shift, drop in ((0, 0), (3, 2.5), (8, 5))
    }
    return mixtures(samples, (15, 9), 3.2)


def banana(smooth=False):
    figure, axes = panels(1, 1, 8.5, 6.2)
    dist = ow.fit(datasets.banana(20_000, rng=0))
    dist = dist.smooth() if smooth else dist
    dist.plot((0.1, 0.25, 0.5, 0.75, 0.9), sign_curves=40, ax=axes[0])
    axes[0].set(xlim=(-10, 10), ylim=(-6.5, 7))
    return finish(figure, axes, [""])


def banana_smoothed():
    return banana(smooth=True)


def triangle_and_square():
    figure, axes = panels(1, 2, 9, 5)
    grid = ow.spherical_grid(2000, 2, n_radii=50)
    for ax, sampler in zip(axes, (datasets.triangle, datasets.square), strict=True):
        ow.fit(sampler(2000, rng=0), grid=grid).plot(sign_curves=False, ax=ax)
    return finish(figure, axes, ["triangle", "square"])


def half_balls():
    figure, axes = panels(1, 2, 11, 4.3)
    for seed, ax in enumerate(axes):
        ow.fit(datasets.half_balls(10_000, rng=seed)).plot((0.25, 0.5, 0.75, 0.9), ax=ax)
    return finish(figure, axes, ["one sample", "another"])


def step_function_and_grid():
    figure, (classical, outward, grid) = panels(1, 3, 12, 3.9)
    x, z = datasets.gaussian(7, 1, rng=5)[:, 0], np.linspace(-3, 3, 3001)
    ranks = ow.rank(x)
    classical.plot(z, stats.norm.cdf(z), "k--", linewidth=1, label="population")
    classical.plot(z, (x <= z[:, None]).sum(axis=1) / 8, label="n = 7")
    classical.plot(x, stats.rankdata(x) / 8, "o", color="C0")
    classical.set_title("classical distribution function")
    classical.legend(frameon=False)
    outward.plot(z, datasets.spherical_cdf(z), "k--", linewidth=1)
    steps = np.trunc(np.interp(z, np.sort(x), np.sort(ranks.signs[:, 0] * ranks.ranks)))
    outward.plot(z, steps / 4)
    outward.plot(x, ranks.values, "o", color="C0")
    outward.set_title("center-outward, as a step function")
    grid.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.8))
    grid.plot(*ow.spherical_grid(129, 2).points.T, "o", markersize=3)
    grid.set(title="the grid: 129 = 8 × 16 + 1", aspect="equal")
    return figure


def tukey_depth():
    from depth.model.multivariate import halfspace

    figure, axes = panels(1, 2, 11, 4.6)
    x, levels = datasets.banana(10_000, rng=0), (0.1, 0.25, 0.5, 0.75, 0.9)
    ow.fit(x).plot(levels, sign_curves=False, ax=axes[0])
    across, up = np.meshgrid(np.linspace(-8, 8, 70), np.linspace(-5, 5, 50))
    depths = halfspace(
        np.r_[np.column_stack([across.ravel(), up.ravel()]), x[:2000]], x, exact=True
    )
    of_mesh, of_rows = depths[: across.size].reshape(across.shape), depths[across.size :]
    axes[1].plot(*x.T, "o", color="0.45", alpha=0.4, markersize=1.6, markeredgewidth=0)
    for level, line in zip(levels, axes[0].lines[1:], strict=False):
        height = np.quantile(of_rows, 1 - level)
        axes[1].contour(across, up, of_mesh, [height], colors=[line.get_color()])
    for ax in axes:
        ax.set(xlim=(-10, 10), ylim=(-6.5, 7))
    return finish(figure, axes, ["center-outward contours", "Tukey depth, at the same contents"])


def alpha_hull():
    figure, (ax,) = panels(1, 1, 6.5, 2.6)
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0, np.sqrt(3) / 2 - 0.5]])
    for triangle in (corners - [1.5, 0], corners + np.array([1.5, 0])):
        outline = []
        for start, end in zip(triangle, np.roll(triangle, -1, axis=0), strict=True):
            outwards = np.array([end[1] - start[1], start[0] - end[0]])
            centre = (start + end) / 2 + np.sqrt(1.5**2 - 0.25) * outwards
            chord = np.linspace(start, end, 30) - centre
            outline += list(centre + 1.5 * chord / np.linalg.norm(chord, axis=1, keepdims=True))
        ax.fill(*np.transpose(outline), facecolor="0.85", edgecolor="C0")
        ax.plot(*triangle.T, "ko")
    ax.set(aspect="equal", title="the α-hull of six points, α = 3/2")
    return figure


FIGURES = (
    convergence,
    two_gaussians,
    three_gaussians,
    banana,
    banana_smoothed,
    triangle_and_square,
    half_balls,
    step_function_and_grid,
    tukey_depth,
    alpha_hull,
)

if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "docs/figures")
    folder.mkdir(parents=True, exist_ok=True)
    for draw in FIGURES:
        path = folder / f"{draw.__name__.replace('_', '-')}.png"
        draw().savefig(path, dpi=110)
        print(path)
