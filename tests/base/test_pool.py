"""The promises of the threads, each in a process of its own."""

import sys

import pytest
from programs import run_program

import dynsld

pytestmark = pytest.mark.skipif(
    not (dynsld.compiled and sys.platform == "linux"), reason="counts compiled threads in /proc"
)

SETTING = """
import os, threading, time
import numpy as np
from dynsld._dendrogram.order import merge_order

keys = np.random.default_rng(0).permutation(100_000).astype(np.int64)
expected = np.argsort(keys)
count_threads = lambda: len(os.listdir("/proc/self/task"))
alone = count_threads()

def sort():
    return np.array_equal(merge_order(keys, keys, 4), expected)

def sort_for_ever():
    while True:
        sort()
"""


@pytest.mark.no_sanitize
def test_threads_start_for_a_call_and_end_when_idle():
    program = """
for _ in range(3):
    while count_threads() == alone:
        assert sort()
    while count_threads() > alone:
        time.sleep(0.005)
print("ended")
"""
    assert run_program(SETTING + program) == "ended"


def test_several_callers_share_the_threads():
    program = """
results = []
sort_often = lambda: results.extend([sort() for _ in range(10)])
callers = [threading.Thread(target=sort_often) for _ in range(3)]
[caller.start() for caller in callers]
[caller.join() for caller in callers]
print(sum(results))
"""
    assert run_program(SETTING + program) == "30"


def test_the_interpreter_exits_under_busy_threads():
    program = """
threading.Thread(target=sort_for_ever, daemon=True).start()
while count_threads() < alone + 2:
    time.sleep(0.001)
print("leaving")
"""
    assert run_program(SETTING + program) == "leaving"


@pytest.mark.no_sanitize
def test_a_child_that_is_forked_in_the_middle_of_a_call_gets_threads_of_its_own():
    program = """
import signal
threading.Thread(target=sort_for_ever, daemon=True).start()
for _ in range(5):
    if not (child := os.fork()):
        signal.alarm(20)
        while count_threads() == 1:
            sort()
        os._exit(not sort())
    print(os.waitpid(child, 0)[1], end="")
"""
    assert run_program(SETTING + program) == "00000"


@pytest.mark.no_sanitize
def test_the_caller_does_the_work_of_threads_that_cannot_start():
    program = """
import resource
from dynsld._base import parallel

parallel.set_grain(4)
keys, expected = keys[:1000].copy(), np.argsort(keys[:1000])
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**20, resource.RLIM_INFINITY))  # Not a stack more.
print(sort(), count_threads() - alone)
"""
    assert run_program(SETTING + program) == "True 0"
