"""Our setup.py and conftest.py, tried on a project of two tiny modules."""

import os
import shutil
import subprocess
import sys

import freshness
import pytest
from programs import CROSS

pytestmark = pytest.mark.skipif(bool(CROSS), reason="the emulated Python has no compiler")

COPIED = (
    "LICENSE",
    "pyproject.toml",
    "setup.py",
    "scripts/freshness.py",
    "tests/conftest.py",
)
PROBE = """
import ctypes

class Probe:
    def __init__(self):
        self.cells = memoryview(bytearray(64))

    def read(self, index):
        return self.cells[index]

    def peek(self, index):
        return self.read(index)

    def overstate_length(self):
        self.owner = bytearray(64)
        address = ctypes.addressof(ctypes.c_char.from_buffer(self.owner))
        self.cells = memoryview((ctypes.c_ubyte * 128).from_address(address)).cast("B")

def halve(number):
    return number / 2

def version():
    return 1
"""
PROBE_HEADER = """
from dynsld.kinds cimport number_t

cdef class Probe:
    cdef unsigned char[::1] cells
    cdef object owner
    cdef int read(self, int index) noexcept nogil

cpdef halve(number_t number)
"""
FILES = {
    "README.md": "",
    "dynsld/__init__.py": "__version__ = '0'",
    "dynsld/_base/__init__.py": "",
    "dynsld/kinds.py": "",
    "dynsld/kinds.pxd": "ctypedef long long number_t\n",
    "dynsld/probe.py": PROBE,
    "dynsld/probe.pxd": PROBE_HEADER,
}
sanitized = pytest.mark.skipif(freshness.SANITIZE != "address", reason="needs the sanitized build")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    for name, text in (
        FILES | {name: (freshness.ROOT / name).read_text() for name in COPIED}
    ).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    assert_passes(root, "assert not probe.__file__.endswith('.py')")
    return root


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "project")


def run_test(root, statement, *options):
    """Run plain pytest on one test, which has `probe` in scope."""
    test = f"from dynsld import probe\ndef test():\n    {statement}\n"
    (root / "tests/test_one.py").write_text(test)
    command = [sys.executable, "-B", "-m", "pytest", "--capture=sys", *options]
    return subprocess.run(
        command, cwd=root, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def assert_passes(root, statement, *options):
    result = run_test(root, statement, *options)
    assert result.returncode == 0, result.stdout
    return result.stdout


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_fresh_binaries_are_left_alone(project):
    assert "stale" not in assert_passes(project, "assert probe.version() == 1")


def test_an_edit_is_compiled_once_for_all_workers_even_under_an_old_time_stamp(project):
    edit(project / "dynsld/probe.py", "return 1", "return 2")
    os.utime(project / "dynsld/probe.py", (0, 0))
    assert assert_passes(project, "assert probe.version() == 2", "-n", "2").count("stale") == 1


def test_a_changed_header_rebuilds_its_dependents(project):
    edit(project / "dynsld/kinds.pxd", "long long", "double")
    assert_passes(project, "assert probe.halve(2.5) == 1.25")


def test_a_binary_goes_with_its_header(project):
    (project / "dynsld/probe.pxd").unlink()
    assert_passes(project, "assert probe.__file__.endswith('.py')")


def test_a_failed_build_runs_no_test(project):
    edit(project / "dynsld/probe.pxd", "cdef object", "cdef nonsense")
    result = run_test(project, "assert probe.version() == 1")
    assert result.returncode != 0
    assert "the build failed" in result.stdout


def test_interpreted_runs_ignore_binaries(project):
    assert_passes(project, "assert probe.__file__.endswith('.py')", "--interpreted")


@sanitized
@pytest.mark.parametrize("index", [-1, 64])
@pytest.mark.parametrize("processes", ["-n0", "-n2"])
def test_a_bad_index_in_a_noexcept_function_is_fatal(project, index, processes):
    result = run_test(project, f"probe.Probe().peek({index})", processes)
    assert result.returncode != 0
    assert "an index is out of bounds" in result.stdout


@sanitized
@pytest.mark.parametrize("processes", ["-n0", "-n2"])
def test_a_read_past_an_allocation_is_fatal(project, processes):
    result = run_test(project, "p = probe.Probe(); p.overstate_length(); p.peek(70)", processes)
    assert result.returncode != 0
    assert "heap-buffer-overflow" in result.stdout
