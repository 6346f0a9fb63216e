from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_pictures(suffix, mark, run, birds):
    birds = birds.rename(columns={"wing": r"$\wing$"}).replace("jay", "_$^$")
    flags = ["--by", "kind", "--levels", "50%,0.8", "--smooth", "-o", f"out.{suffix}"]
    assert run("plot", "in.csv", *flags, content=birds.to_csv()).status == 0
    assert Path(f"out.{suffix}").read_bytes().startswith(mark)
    labels = [text.get_text() for text in plt.gca().get_legend().get_texts()]
    guard = " " * (matplotlib.__version_info__ < (3, 10))  # which hid labels that start with _
    assert labels == ["tit", guard + r"_\$^\$", "50%", "80%"]
