"""What a test says when its sample is too small for it."""

from outward.ranks._patches import rounding_noise

ALPHA = 0.05
# Beyond this share, a test loses about five points of power to one on a fine grid.
_NOISE_WORTH_A_NOTE = 0.04
_BETTER = "stats.compare (for groups) and stats.relate (for association) choose a finer grid"


def coarse_grid_notes(n: int, d: int, refine: int) -> tuple[str, ...]:
    if d == 1 or rounding_noise(n, d, refine) <= _NOISE_WORTH_A_NOTE:
        return ()
    return (
        f"The sample is too small for its grid: with {n * refine:,} points for {d} columns, the "
        f"p-value is valid but the test is weak. {_BETTER}, and so does refine='auto'.",
    )


def too_few(least_pvalue: float, method: str, count: int) -> str | None:
    """Why no p-value of 5% was possible, if that is so."""
    if least_pvalue <= ALPHA:
        return None
    cause = "draws" if method == "monte_carlo" and 1 / (count + 1) > ALPHA else "distinct rows"
    return (
        f"No outcome could have reached 5%: with so few {cause}, the least possible p-value is "
        f"{least_pvalue:.2g}."
    )


def unreachable_notes(least_pvalue: float, method: str, count: int) -> tuple[str, ...]:
    reason = too_few(least_pvalue, method, count)
    return () if reason is None else (f"{reason} {_BETTER}, which may help.",)
