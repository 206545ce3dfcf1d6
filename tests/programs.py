"""Runs a short program in a new interpreter, for what could hang or must start from nothing."""

import os
import subprocess
import sys
import textwrap

from freshness import ROOT

CROSS = os.environ.get("DYNSLD_CROSS")  # "windows" under Wine, "arm" under qemu, or None.

INTERPRETED = """
import sys
sys.path[:0] = {paths!r}
from conftest import SourceFinder
sys.meta_path.insert(0, SourceFinder)
"""


def run_program(source, timeout=60):
    """Return what a program prints. It must end by itself, and well."""
    command = [sys.executable, "-c", textwrap.dedent(source)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


def run_interpreted(source, timeout=60):
    """Run a program on the library's .py files. It may import the benchmarks' modules."""
    paths = [str(ROOT / folder) for folder in ("scripts", "tests", "benchmarks")]
    return run_program(INTERPRETED.format(paths=paths) + textwrap.dedent(source), timeout)
