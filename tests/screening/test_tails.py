import numpy as np
import pytest

import outward as ow
from outward.screening.scoring._tails import tail_chances


@pytest.mark.parametrize("law", ["lognormal", "exponential", "pareto", "uniform"])
def test_the_chances_of_clean_values_are_not_too_small(law, rng):
    draw = {"pareto": lambda size: 1 + rng.pareto(2, size)}.get(law) or getattr(rng, law)
    chances = np.abs([tail_chances(draw(size=300)) for _ in range(300)])
    assert 0 < np.mean(chances < 1e-2) <= 1.3e-2
    assert np.mean(chances < 1e-3) <= 1.5e-3


def test_kilograms_among_grams_are_flagged_although_zero_is_not_far(rng):
    grams = rng.normal(2950, 650, 190).clip(700).round()
    grams[5] = 2.6
    cells = ow.unusual({"birth": grams, "mother": rng.normal(60, 9, 190)}).cells()
    assert cells[["row", "column"]].to_numpy().tolist() == [[5, "birth"]]
