"""Threads that want one container: all get their turn, and none waits for what cannot come."""

import signal
import threading
import time

import pytest
from programs import run_program

from cartesian import CartesianTree
from dynsld._base.guard import Guard


def start(task, *arguments):
    """Start a thread, and give it the time to fall asleep."""
    thread = threading.Thread(target=task, args=arguments, daemon=True)
    thread.start()
    time.sleep(0.05)
    return thread


def finish(*threads):
    for thread in threads:
        thread.join(20)
        assert not thread.is_alive()


def take_a_turn(guard, log, name):
    guard.enter()
    log.append(name)
    guard.leave()


def test_waiters_go_in_order_of_arrival():
    guard, log = Guard(), []
    guard.enter()
    threads = [start(take_a_turn, guard, log, name) for name in range(4)]
    guard.leave()
    finish(*threads)
    assert log == [0, 1, 2, 3]


def test_a_thread_that_comes_straight_back_overtakes_at_most_once():
    guard, log = Guard(), []
    guard.enter()
    waiter = start(take_a_turn, guard, log, "waiter")
    for _ in range(4):
        guard.leave()
        guard.enter()
        log.append("looper")
        time.sleep(0.05)
    guard.leave()
    finish(waiter)
    assert log.index("waiter") <= 1


def test_a_waiter_does_not_poll():
    resource = pytest.importorskip("resource")
    guard = Guard()
    guard.enter()
    waiter = start(take_a_turn, guard, [], "waiter")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
    time.sleep(0.2)
    switches = resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw - before
    guard.leave()
    finish(waiter)
    assert switches < 50


def test_many_threads_lose_no_update():
    def slow_key(item):
        time.sleep(0)
        return item

    def fill(offset):
        for i in range(300):
            tree.append(offset + i)

    tree = CartesianTree(key=slow_key)
    threads = [threading.Thread(target=fill, args=(300 * k,), daemon=True) for k in range(5)]
    for thread in threads:
        thread.start()
    finish(*threads)
    assert sorted(tree) == list(range(1500))


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs signals")
@pytest.mark.parametrize("raises", [True, False])
def test_a_signal_during_a_wait_strands_nobody(raises):
    guard, log, main, later = Guard(), [], threading.get_ident(), []

    def handler(*_):
        if raises:
            raise KeyboardInterrupt
        take_a_turn(guard, log, "handler")

    def hold():
        guard.enter()
        time.sleep(0.15)
        later.append(start(take_a_turn, guard, log, "later"))
        signal.pthread_kill(main, signal.SIGUSR1)
        time.sleep(0.1)
        guard.leave()

    previous = signal.signal(signal.SIGUSR1, handler)
    try:
        holder = start(hold)
        take_a_turn(guard, log, "main")
    except KeyboardInterrupt:
        log.append("interrupted")
    finally:
        signal.signal(signal.SIGUSR1, previous)
    finish(holder, *later)
    assert log == (["interrupted", "later"] if raises else ["handler", "main", "later"])


def test_postponed_work_runs_until_it_succeeds():
    guard, divisors = Guard(), [1, 1, 0]
    guard.postponed = lambda: 1 / divisors.pop()
    with pytest.raises(ZeroDivisionError):
        guard.enter()
    for _ in range(2):
        take_a_turn(guard, [], "")
    assert divisors == [1]


def test_a_finalizer_does_not_wait_for_a_daemon_thread():
    program = """
    import os, sys, threading, time
    from cartesian import CartesianTree

    class Last:
        def __del__(self, write=os.write):
            try:
                len(self.tree)
            except RuntimeError as error:
                write(1, str(error).encode())

    last = sys.modules["holder"] = Last()
    last.tree = CartesianTree(key=time.sleep)
    threading.Thread(target=last.tree.append, args=(1000,), daemon=True).start()
    time.sleep(0.2)
    del last
    """
    assert "began to exit" in run_program(program, timeout=30)


@pytest.mark.parametrize("package", ["dynsld", "cartesian"])
def test_importing_without_the_gil_is_refused(package):
    program = f"""
    import sys, numpy
    sys._is_gil_enabled = lambda: False
    try:
        import {package}
    except ImportError as error:
        print(error)
    """
    assert "needs the GIL" in run_program(program)
