"""Makes sure that the tests run the code that is in the checkout, compiled unless asked not to."""

import gc
import os
import signal
import subprocess
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import find_spec

import freshness
import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
# For programs that limit their memory: glibc would fall back on what other threads reserved.
os.environ["MALLOC_ARENA_MAX"] = "1"

UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile(
    "long", max_examples=400, stateful_step_count=120, print_blob=True, derandomize=False, **UNTIMED
)
settings.register_profile(
    "quick", max_examples=25, stateful_step_count=40, derandomize=True, **UNTIMED
)
settings.load_profile("quick")


class SourceFinder:
    """Imports our modules from their ``.py`` files, even where a binary stands beside them."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if path and name.partition(".")[0] in freshness.PACKAGES:
            return FileFinder(path[0], (SourceFileLoader, [".py"])).find_spec(name)
        return None


def pytest_addoption(parser):
    parser.addoption("--interpreted", action="store_true", help="run the sources uncompiled")


def pytest_configure(config):
    # Programs that the tests start must import this checkout too.
    paths = [str(freshness.ROOT), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    if config.getoption("interpreted"):
        sys.meta_path.insert(0, SourceFinder)
    elif is_builder(config) and not freshness.is_fresh():
        rebuild()


def is_builder(config):
    """The main process builds, and no worker of pytest-xdist. A wheel's tests have no sources."""
    return not hasattr(config, "workerinput") and (freshness.ROOT / "setup.py").exists()


def rebuild():
    problem = "The compiled modules are missing or stale"
    if not (find_spec("Cython") and find_spec("setuptools")):
        raise pytest.UsageError(
            f"{problem}, and building needs Cython and setuptools. Run: python scripts/run.py test"
        )
    print(f"{problem}: building them.", flush=True)
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    if subprocess.call(command, cwd=freshness.ROOT):
        raise pytest.UsageError(f"{problem}, and the build failed.")


def pytest_report_header(config):
    compiled = "compiled with the sanitizer" if freshness.SANITIZE else "compiled"
    return f"dynsld: {'interpreted' if config.getoption('interpreted') else compiled}"


def pytest_runtest_setup(item):
    if freshness.SANITIZE and item.get_closest_marker("no_sanitize"):
        pytest.skip("not under the sanitizer")


@pytest.fixture(params=[False, True], ids=["serial", "threads"])
def workers(request):
    """A thread count. With threads, the parallel paths run even on tiny inputs."""
    from dynsld._base import parallel  # Not before the build is known to be fresh.

    if not request.param:
        yield 1
        return
    previous = parallel.set_grain(4)
    yield 3
    parallel.set_grain(previous)


@pytest.fixture
def no_collections():
    """For tests that raise at any moment: a callback of the collector would swallow that."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def ctrl_c(no_collections):
    """Call ``ctrl_c(delay, action)``: it runs the action, and says whether Ctrl-C stopped it."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs interval timers")
    running = False

    def handle(*_):
        # A signal that went to an idle thread can arrive after the action has ended.
        if running:
            raise KeyboardInterrupt

    def run(delay, action):
        nonlocal running
        try:
            running = True
            signal.setitimer(signal.ITIMER_REAL, delay)
            action()
            running = False
        except KeyboardInterrupt:
            running = False
            return True
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return False

    previous = signal.signal(signal.SIGALRM, handle)
    yield run
    signal.signal(signal.SIGALRM, previous)
