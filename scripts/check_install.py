"""Install outward into a new environment outside the checkout, and run the README's examples."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(kind, folder):
    def run(program, *arguments):
        environment = {**os.environ, "MPLBACKEND": "Agg", "PYTHONPATH": ""}
        command = [folder / "env" / "bin" / program, *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True)

    venv.create(folder / "env", with_pip=True)
    if kind == "git":
        source = f"git+{ROOT.as_uri()}"
    else:
        run("pip", "install", "--quiet", "build")
        run("python", "-m", "build", "--quiet", f"--{kind}", "--outdir", "dist", ROOT)
        (source,) = (folder / "dist").iterdir()
    run("pip", "install", "--quiet", "--no-compile", source)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    programs = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    commands = re.findall(
        r"^outward .*", "".join(re.findall(r"```sh\n(.*?)```", readme, re.S)), re.M
    )
    assert programs, "The README has no Python example."
    assert commands, "The README has no command."
    shutil.copytree(ROOT / "examples", folder / "examples")
    run("python", "-c", "\n".join(programs))
    for command in commands:
        run(*shlex.split(command, comments=True))
    print(f"Installed from {kind}, the README's examples run.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="+", choices=["wheel", "sdist", "git"])
    for kind in parser.parse_args().kinds:
        with tempfile.TemporaryDirectory() as name:
            check(kind, Path(name))
