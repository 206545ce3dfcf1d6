"""A forked child can use what its parent has used."""

import os

import pytest
from programs import run_program

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

IN_A_CHILD = """
import os, signal, threading
os.environ["OMP_NUM_THREADS"] = "3"

def in_a_child(task):
    if not (child := os.fork()):
        signal.alarm(20)
        os._exit(0 if task() else 1)
    assert os.waitpid(child, 0)[1] == 0
"""


@pytest.fixture
def openmp():
    pydivsufsort = pytest.importorskip("pydivsufsort")
    if not hasattr(pydivsufsort.dll.libdivsufsort, "omp_get_max_threads"):
        pytest.skip("this pydivsufsort has no OpenMP")


def test_a_child_sorts_suffixes_and_openmp_keeps_its_settings(openmp):
    program = """
import pickle, pydivsufsort
from cartesian.strings import SuffixIndex

index = SuffixIndex("banana" * 50)
in_a_child(lambda: pickle.loads(pickle.dumps(index.copy())).count("nan") == 50)
in_a_child(lambda: len(pydivsufsort.divsufsort(b"banana")) == 6)  # We have left no pool behind.

pydivsufsort.divsufsort(b"banana" * 50)  # Now the user has one.
in_a_child(lambda: SuffixIndex("banana").count("a") == 3)
print(pydivsufsort.dll.libdivsufsort.omp_get_max_threads(), os.environ["OMP_NUM_THREADS"])
"""
    assert run_program(IN_A_CHILD + program) == "3 3"


# NumPy allocates without the GIL, and a child inherits the sanitizer's allocator locked.
@pytest.mark.no_sanitize
def test_a_child_sorts_suffixes_though_another_thread_was_sorting(openmp):
    program = """
import pydivsufsort
from cartesian.strings import SuffixIndex

SuffixIndex(b"banana")  # The thread is the first to index a str.
pydivsufsort.divsufsort(b"banana" * 50)

def sort_for_ever():
    while True:
        SuffixIndex("banana")

threading.Thread(target=sort_for_ever, daemon=True).start()
for _ in range(20):
    in_a_child(lambda: SuffixIndex("banana").count("a") == 3)
print(pydivsufsort.dll.libdivsufsort.omp_get_max_threads(), os.environ["OMP_NUM_THREADS"])
"""
    assert run_program(IN_A_CHILD + program) == "3 3"


def test_a_child_does_not_wait_behind_the_threads_of_its_parent():
    program = """
import time
from dynsld._base.guard import Guard

def take_a_turn():
    guard.enter()
    guard.leave()

def let_a_new_thread_in():
    guard.leave()
    guard.enter()
    thread = threading.Thread(target=take_a_turn)
    thread.start()
    time.sleep(0.05)
    guard.leave()
    thread.join()
    return True

guard = Guard()
guard.enter()
threading.Thread(target=take_a_turn, daemon=True).start()
time.sleep(0.05)
in_a_child(let_a_new_thread_in)
print("done")
"""
    assert run_program(IN_A_CHILD + program) == "done"
