import subprocess
import sys


def test_import_loads_numpy_at_most():
    heavy = "{'scipy', 'pandas', 'sklearn', 'matplotlib', 'tqdm', 'joblib'}"
    code = f"import sys, outward, outward.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
