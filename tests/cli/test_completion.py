import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = Path(sys.executable).with_name("outward")


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("bash"),
    reason="needs bash 4.4, which Windows and macOS lack",
)
@pytest.mark.parametrize(
    ("words", "expected"), [("outward rep", "report"), ("outward report x --al", "--along")]
)
def test_bash_completes_commands_and_flags(words, expected):
    script = (
        'eval "$(_OUTWARD_COMPLETE=bash_source outward)"; '
        f"COMP_WORDS=({words}); COMP_CWORD={len(words.split()) - 1}; "
        '_outward_completion outward; echo "${COMPREPLY[@]}"'
    )
    environment = {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    assert subprocess.check_output(["bash", "-c", script], env=environment, text=True).split() == [
        expected
    ]
