"""The promises of the threads, each in a process of its own."""

import sys

import pytest
from programs import CROSS, run_program

import dynsld

pytestmark = pytest.mark.skipif(
    not (dynsld.compiled and sys.platform in ("linux", "win32")),
    reason="counts compiled threads, as Linux and Windows list them",
)

COUNT_ON_LINUX = """
def count_threads():
    return len(os.listdir("/proc/self/task"))
"""
COUNT_ON_WINDOWS = """
import ctypes

def count_threads():
    system = ctypes.windll.kernel32
    snapshot = system.CreateToolhelp32Snapshot(4, 0)  # It lists the threads of all processes.
    entry = (ctypes.c_uint32 * 7)(28)  # A THREADENTRY32 has its size first, and its process fourth.
    count, found = 0, system.Thread32First(snapshot, entry)
    while found:
        count += entry[3] == os.getpid()
        found = system.Thread32Next(snapshot, entry)
    system.CloseHandle(snapshot)
    return count
"""
SETTING = f"""
import os, threading, time
import numpy as np
from dynsld import DynSLD
{COUNT_ON_WINDOWS if sys.platform == "win32" else COUNT_ON_LINUX}
def new_path():
    return DynSLD([(i - 1, i, i) for i in range(1, 100)])

path = new_path()
u, v = np.random.default_rng(0).integers(100, size=(2, 100_000))
alone = count_threads()

def query(path, workers=4):
    heights = path.merge_height_many(u, v, workers=workers)
    return np.array_equal(heights, np.where(u == v, 0, np.maximum(u, v)))

def query_for_ever():
    path = new_path()
    while True:
        query(path)
"""


@pytest.mark.no_sanitize
def test_threads_start_for_a_call_and_end_when_idle():
    program = """
for _ in range(3):
    while count_threads() == alone:
        assert query(path)
    while count_threads() > alone:
        time.sleep(0.005)
print("ended")
"""
    assert run_program(SETTING + program) == "ended"


def test_several_callers_share_the_threads():
    program = """
results = []
query_often = lambda path: results.extend([query(path) for _ in range(10)])
callers = [threading.Thread(target=query_often, args=[new_path()]) for _ in range(3)]
[caller.start() for caller in callers]
[caller.join() for caller in callers]
print(sum(results))
"""
    assert run_program(SETTING + program) == "30"


def test_the_interpreter_exits_under_busy_threads():
    program = """
threading.Thread(target=query_for_ever, daemon=True).start()
while count_threads() < alone + 2:
    time.sleep(0.001)
print("leaving")
"""
    assert run_program(SETTING + program) == "leaving"


@pytest.mark.no_sanitize
def test_no_threads_start_if_omp_num_threads_is_one(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    program = """
print(all(query(path, None) and count_threads() == alone for _ in range(10)))
while count_threads() == alone:  # A number of workers that is given counts for more.
    query(path, 2)
"""
    assert run_program(SETTING + program) == "True"


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.skipif(CROSS == "arm", reason="qemu cannot fork while threads run")
def test_a_child_that_is_forked_in_the_middle_of_a_call_gets_threads_of_its_own():
    program = """
import signal
threading.Thread(target=query_for_ever, daemon=True).start()
for _ in range(5):
    if not (child := os.fork()):
        signal.alarm(20)
        while count_threads() == 1:
            query(path)
        os._exit(not query(path))
    print(os.waitpid(child, 0)[1], end="")
"""
    assert run_program(SETTING + program) == "00000"


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the address space")
@pytest.mark.skipif(CROSS == "arm", reason="qemu ignores a limit on the address space")
def test_the_caller_does_the_work_of_threads_that_cannot_start():
    program = """
import resource
from dynsld._base import parallel

parallel.set_grain(4)
u, v = u[:1000].copy(), v[:1000].copy()
query(path, 1)
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**20, resource.RLIM_INFINITY))  # Not a stack more.
print(query(path), count_threads() - alone)
"""
    assert run_program(SETTING + program) == "True 0"
