"""Print the path of the newest released CPython on PATH or in pyenv, which may be this one."""

import os
import re
import subprocess
import sys
from pathlib import Path

# It fails unless the interpreter can make a virtual environment, and takes ordinary wheels.
_PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def candidates() -> list[Path]:
    # pyenv's shims on PATH run only the versions that are selected, so look behind them.
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    paths = (path for folder in folders for path in folder.glob("python3*"))
    return [path for path in paths if re.fullmatch(r"python3(\.\d+)?", path.name)]


def version(python: Path) -> tuple[int, ...]:
    """Empty for an interpreter that will not do."""
    try:
        answer = subprocess.check_output([python, "-c", _PROBE], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ()
    return tuple(map(int, answer.split()))


if __name__ == "__main__":
    print(max([Path(sys.executable), *candidates()], key=version))
