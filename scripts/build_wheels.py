"""Build and repair Linux wheels in dist/, and try each where there is no compiler."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TRIAL = (
    "import outward as ow; ow.report(ow.datasets.banana(99, rng=0)); print(ow._base._core.__file__)"
)


def environment(python, folder):
    subprocess.run([python, "-m", "venv", folder], check=True)
    return folder / "bin"


def build(python, tools, folder):
    raw = tempfile.mkdtemp(dir=folder)
    pip = environment(python, Path(raw) / "env") / "pip"
    subprocess.run([pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", raw, ROOT], check=True)
    (wheel,) = Path(raw).glob("*.whl")
    repair = [tools / "auditwheel", "repair", "--wheel-dir", ROOT / "dist", wheel]
    subprocess.run(repair, check=True, env={"PATH": f"{tools}:/usr/bin:/bin"})


def try_without_compiler(python, folder):
    home = environment(python, Path(tempfile.mkdtemp(dir=folder)))
    bare = {"env": {**os.environ, "PATH": str(home)}, "cwd": folder, "check": True}
    install = [home / "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:"]
    subprocess.run(
        [*install, "--no-deps", "--no-index", "--find-links", ROOT / "dist", "outward"], **bare
    )
    subprocess.run([*install, "outward"], **bare)
    subprocess.run([home / "python", "-c", TRIAL], **bare)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--build", nargs="+", default=["python3.11", "python3.12"], metavar="PYTHON"
    )
    parser.add_argument(
        "--try", nargs="+", default=["python3.11", "python3.13"], dest="tried", metavar="PYTHON"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        tools = environment(sys.executable, Path(name) / "tools")
        subprocess.run([tools / "pip", "install", "--quiet", "auditwheel", "patchelf"], check=True)
        for python in options.build:
            build(python, tools, Path(name))
        for python in options.tried:
            try_without_compiler(python, Path(name))
