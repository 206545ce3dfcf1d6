"""Runs a short program in a new interpreter, for what could hang or must start from nothing."""

import subprocess
import sys
import textwrap


def run_program(source, timeout=60):
    """Return what a program prints. It must end by itself, and well."""
    command = [sys.executable, "-c", textwrap.dedent(source)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()
