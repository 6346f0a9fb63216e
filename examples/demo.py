"""Write a report on 569 real tumours: do the malignant ones differ, and which rows are unusual?"""

from pathlib import Path

from sklearn.datasets import load_breast_cancer

import outward as ow

data = load_breast_cancer(as_frame=True)
tumours = data.data[["mean radius", "mean texture", "mean smoothness", "mean concavity"]]
tumours = tumours.assign(diagnosis=data.target_names[data.target])
tumours.attrs["notes"] = [
    "The Wisconsin Diagnostic Breast Cancer data, by Wolberg, Street and Mangasarian, from the UCI "
    "Machine Learning Repository, as scikit-learn ships them."
]

page = Path("build/demo.html")
page.parent.mkdir(exist_ok=True)
ow.report(tumours, by="diagnosis", title="Cell nuclei of breast tumours").save(page)
print(f"Open {page.resolve()} in a browser.")
