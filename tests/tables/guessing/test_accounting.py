"""A cluttered table reads as its clean twin, and every line is accounted for."""

import numpy as np
import pytest

from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet


def cluttered(rng, n):
    """The lines of a file, the names, and the rows with their line numbers."""
    separator, d = ",;\t|"[rng.integers(4)], int(rng.integers(2, 6))
    names, lines, rows = ["plot", *(f"size {k}" for k in range(d))], [], {}

    def maybe(*choices, chance=0.4):
        if rng.random() < chance:
            lines.append(choices[rng.integers(len(choices))])

    maybe("Field survey", "Survey of 2020" + separator * d)
    maybe("# made by hand; checked twice, in May", "# version 2")
    maybe("", separator * d)
    lines.append(separator.join(names))
    maybe(separator.join(["", *["(mm)"] * d]), separator.join(["-", "kg", *["-"] * (d - 1)]))
    is_regular = n > 100 and rng.random() < 0.7  # only then does Arrow read the bulk
    for k, values in enumerate(rng.normal(50, 9, (n, d)).round(2)):
        cells = [f"p{k}", *map(str, values)]
        if k and rng.random() < 0.1:
            cells[rng.integers(1, d + 1)] = str(rng.choice(["", "NA"]))
        written = separator.join(cells)
        lines.append(written if is_regular else written.rstrip(separator))
        rows[len(lines)] = cells
        maybe(
            separator * d,
            *([] if is_regular else ["", "# new day", separator.join(names)]),
            chance=0.05,
        )
    maybe(separator.join(["Total", *["9999.5"] * d]), separator.join(["Mean", *["50.1"] * d]))
    maybe("Source: our own counts", "# end")
    return lines, names, rows, separator


@pytest.mark.parametrize(("n", "seeds"), [(6, range(150)), (40, range(50)), (5000, range(12))])
def test_every_line_is_used_or_left_out_for_a_reason(n, seeds, tmp_path):
    for seed in seeds:
        rng = np.random.default_rng([n, seed])
        lines, names, rows, separator = cluttered(rng, n)
        ending = str(rng.choice(["\n", "\r\n"]))
        (tmp_path / "table").write_bytes((ending.join(lines) + ending).encode())
        sheet = read_sheet(str(tmp_path / "table"), ReadOptions())
        cells = zip(*(column.as_list() for column in sheet.columns), strict=True)
        assert sheet.names == names, seed
        assert dict(zip(sheet.lines.tolist(), map(list, cells), strict=True)) == rows, seed
        filled = {number for number, line in enumerate(lines, 1) if line.strip(separator)}
        header = lines.index(separator.join(names)) + 1
        assert set(sheet.left_out) == filled - set(rows) - {header}, seed
