"""Run the tests on the oldest version of each dependency that pyproject.toml allows.

Further arguments go to pytest.
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / "build" / "oldest"
NOT_FOR_TESTS = ("build", "import-linter", "mkdocs", "mypy", "pingouin", "ruff", "types-")

project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
floors = [need.replace(">=", "==") for need in project["dependencies"]]
tools = [
    need for need in extras["dev"] if not need.startswith(NOT_FOR_TESTS) and "stubs" not in need
]

subprocess.run([sys.executable, "-m", "venv", HOME], check=True)
subprocess.run(
    [
        HOME / "bin" / "pip",
        "install",
        "--quiet",
        "--no-compile",
        "--editable",
        ROOT,
        *floors,
        *tools,
    ],
    check=True,
)
os.environ["SCIPY_ARRAY_API"] = "1"  # scikit-learn 1.6 wants it once dcor's array library is there
sys.exit(
    subprocess.call([HOME / "bin" / "pytest", "-q", "--numprocesses=auto", *sys.argv[1:]], cwd=ROOT)
)
