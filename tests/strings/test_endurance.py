"""Ctrl-C, lack of memory and endless edits."""

import gc
import sys
import tracemalloc
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
import pytest
from oracles import seeded
from programs import run_program
from strings.texts import distant_match, make_text, next_counts

import dynsld
from cartesian.strings import SuffixCorpus, SuffixIndex
from cartesian.strings._codes import encode
from cartesian.strings._edits import EditBatch

pytest.importorskip("pydivsufsort")

OLD, NEW = make_text("source", 300, None), make_text("fibonacci", 400, None)
DOCUMENTS = {"a": OLD, "b": OLD[:100], "c": ""}
# A container, its content, a change, and the content after that.
CHANGES = {
    "replace": (SuffixIndex, OLD, lambda x: x.replace(9, 50, NEW), OLD[:9] + NEW + OLD[50:]),
    "append": (SuffixCorpus, DOCUMENTS, lambda x: x.append("c", NEW), DOCUMENTS | {"c": NEW}),
    "delete": (SuffixCorpus, DOCUMENTS, lambda x: x.pop("a"), {"b": OLD[:100], "c": ""}),
    "update": (
        SuffixCorpus,
        DOCUMENTS,
        lambda x: x.update(d=NEW, b=NEW, a="", e=OLD),
        {"a": "", "b": NEW, "c": "", "d": NEW, "e": OLD},
    ),
}


def content(container):
    return container.text if isinstance(container, SuffixIndex) else dict(container)


@contextmanager
def allocating(monkeypatch, check):
    """Call `check` before each of our allocations."""

    def checked(allocate):
        return lambda *args, **kwargs: check() or allocate(*args, **kwargs)

    with monkeypatch.context() as patch:
        for name in ("zeros", "empty", "concatenate"):
            patch.setattr(np, name, checked(getattr(np, name)))
        yield


@pytest.mark.usefixtures("route", "direction")
@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_failure_at_any_allocation_changes_nothing(name, error, monkeypatch):
    kind, old, change, new = CHANGES[name]

    def fail_in_time():
        nonlocal countdown
        countdown -= 1
        if countdown == 0 or (countdown < 0 and error is MemoryError and attempt % 2):
            raise error

    for attempt in range(1, 200):
        container, countdown, expected = kind(old), attempt, new
        with allocating(monkeypatch, fail_in_time):
            try:
                change(container)
            except error:
                expected = old
        assert content(container) == expected
        container.validate()
        if countdown > 0:
            break
    assert countdown > 0 and attempt > 3


@pytest.mark.usefixtures("backward", "never_rebuild")
def test_a_failure_after_a_reversal_or_amid_the_bwt_index_changes_nothing(monkeypatch):
    def fail_in_time():
        nonlocal countdown
        countdown -= 1
        if countdown == 0:
            raise KeyboardInterrupt

    for attempt in range(1, 200):
        index, text, countdown = SuffixIndex(OLD), OLD, attempt
        node = index.locate(OLD[:30])
        with allocating(monkeypatch, fail_in_time), suppress(KeyboardInterrupt):
            for piece in ("a", NEW):
                index.append(piece)
                text += piece
                index.next_counts("a")
        assert index.text == text and (text != OLD or node.label == OLD)
        assert list(index.next_counts("a").items()) == next_counts([text], "a")
        index.validate()
        if countdown > 0:
            break
    assert countdown > 0


@pytest.mark.usefixtures("backward")
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_query_that_fails_while_it_reverses_the_text_changes_nothing(error, monkeypatch):
    def fail():
        raise error

    index = SuffixIndex(OLD)
    index.append(OLD)
    monkeypatch.setattr("cartesian.strings._edits.BUILDS_TO_REVERSE", (0, 0))
    with allocating(monkeypatch, fail):
        with pytest.raises(error):
            index.suffix_array()
        with suppress(KeyboardInterrupt):
            assert index.lce(0, len(OLD)) == len(OLD)
    assert index._core.suffixes.backward and index.text == OLD + OLD
    index.validate()


@pytest.mark.usefixtures("never_rebuild")
def test_a_planned_edit_needs_no_memory(monkeypatch):
    text, ending = distant_match()
    index, allocations = SuffixIndex(text), []
    batch = EditBatch(index._core.suffixes)
    batch.add(len(text), len(text), encode(ending * 50, str, "new"))
    batch.plan()
    with allocating(monkeypatch, lambda: allocations.append(1)):
        batch.apply()
    assert (index.text, allocations) == (text + ending * 50, [])
    index.validate()


@pytest.mark.skipif(not dynsld.compiled, reason="interpreted code can stop anywhere")
@pytest.mark.usefixtures("route", "direction")
@pytest.mark.parametrize("name", CHANGES)
def test_ctrl_c_leaves_the_old_content_or_the_new(name, ctrl_c):
    kind, old, change, new = CHANGES[name]
    interrupted = 0
    for attempt in range(40):
        container = kind(old)
        interrupted += ctrl_c(5e-6 * 1.17**attempt, partial(change, container))
        assert content(container) in (old, new)
        container.validate()
    assert interrupted


OUT_OF_MEMORY = """
import random, resource
from cartesian.strings import SuffixCorpus, SuffixIndex

text = random.Random(0).randbytes(300_000)
index, corpus = SuffixIndex(text), SuffixCorpus({0: text})
unlimited = resource.getrlimit(resource.RLIMIT_AS)
for change in (lambda: index.append(text * 3), lambda: corpus.update({0: b"", 1: text * 4})):
    pages = int(open("/proc/self/statm").read().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 2**23, unlimited[1]))
    try:
        change()
    except MemoryError:
        resource.setrlimit(resource.RLIMIT_AS, unlimited)
index.validate()
corpus.validate()
print(index.text == text, corpus == {0: text})
"""


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")
def test_running_out_of_memory():
    assert run_program(OUT_OF_MEMORY) == "True True"


@pytest.fixture
def held():
    """A gauge of the bytes that are allocated."""
    tracemalloc.start()
    yield lambda: (gc.collect(0), tracemalloc.get_traced_memory()[0])[1]
    tracemalloc.stop()


@pytest.mark.parametrize("kind", [SuffixIndex, SuffixCorpus])
def test_memory_stays_flat_under_a_sliding_window(kind, held):
    rng, sizes = seeded("window"), []
    pieces = [rng.randbytes(10) for _ in range(200)]
    window = SuffixIndex(b"".join(pieces)) if kind is SuffixIndex else kind(enumerate(pieces))
    for step in range(6000):
        if kind is SuffixIndex:
            window.append(rng.randbytes(10))
            window.delete(0, 10)
        else:
            window[200 + step] = rng.randbytes(10)
            del window[step]
        if step % 100 == 0:
            sizes.append(held())
    assert max(sizes[20:]) <= 1.05 * max(sizes[:20])
    window.validate()


def test_a_text_that_shrinks_gives_its_memory_back(held):
    index = SuffixIndex(seeded().randbytes(100_000))
    full = held()
    while len(index) > 10_000:
        index.delete(0, 1000)
    assert held() < full / 3
