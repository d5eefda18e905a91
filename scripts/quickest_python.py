"""Prints the path of this Python, or of a quicker build of the same version.

pyenv builds without optimisation unless it is told otherwise, and the tests then take a sixth longer than with the
build that a Linux distribution ships.
"""

import os
import subprocess
import sys
import sysconfig


def quickest():
    of_the_system = f"/usr/bin/python{sys.version_info.major}.{sys.version_info.minor}"
    is_optimised = "--enable-optimizations" in (sysconfig.get_config_var("CONFIG_ARGS") or "")
    if is_optimised or not os.access(of_the_system, os.X_OK):
        return sys.executable
    # Debian's can make no virtual environment without the package python3-venv.
    makes_environments = subprocess.run([of_the_system, "-c", "import ensurepip"], capture_output=True).returncode == 0
    return of_the_system if makes_environments else sys.executable


if __name__ == "__main__":
    print(quickest())
