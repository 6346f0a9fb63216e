"""Rank 569 real tumours by two measurements of their cell nuclei, and draw the contours."""

from pathlib import Path

from sklearn.datasets import load_breast_cancer

import outward as ow

tumours = load_breast_cancer(as_frame=True).data[["mean radius", "mean texture"]]
dist = ow.fit(tumours, standardize="scale")
table = tumours.join(dist.ranks.to_frame()).sort_values("rank", kind="stable").round(2)

print("Wisconsin Diagnostic Breast Cancer data, by Wolberg, Street and Mangasarian,")
print("from the UCI Machine Learning Repository, as scikit-learn ships them.\n")
print(dist.ranks)
print("\nThe most central rows:", table.head(4).to_string(), sep="\n")
print("\nSome of the outermost:", table.tail(4).to_string(), sep="\n")

picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
ow.soft_fit(tumours).plot().figure.savefig(picture, dpi=150)
print(f"\nThe central 50%, 75% and 90% are drawn in {picture}.")
