"""Real text against pydivsufsort, and the cost of an edit in steps."""

import math

import numpy as np
import pytest
from oracles import seeded
from strings.texts import distant_match, make_text

from cartesian.strings import SuffixIndex
from cartesian.strings._codes import encode
from cartesian.strings._edit import Edit

pydivsufsort = pytest.importorskip("pydivsufsort")


def check(index, text):
    if isinstance(text, str):
        text = np.array([ord(character) for character in text], np.uint32)
    starts = pydivsufsort.divsufsort(text)
    lcp = pydivsufsort.kasai(text, starts)
    assert np.array_equal(index.suffix_array(), starts)
    assert np.array_equal(index.lcp_array(), np.append(0, lcp[:-1]))
    assert len(index.longest_repeat()) == lcp.max()
    index.validate()


def apply_in_place(index, start, stop, new):
    edit = Edit(index._state.suffixes, start, stop, encode(new, type(new), "new"))
    edit.plan()
    edit.apply()
    return edit


def test_real_text_under_typing_pasting_and_cutting():
    rng = seeded("source")
    text = make_text("source", 60_000, rng).encode()
    index = SuffixIndex(text)
    for step in range(600):
        start, source = rng.randrange(len(text)), rng.randrange(len(text))
        stop = start + rng.choice([0, 1, 1, 30, 400])
        new = text[source : source + rng.choice([0, 1, 1, 30, 400])]
        index.replace(start, stop, new)
        text = text[:start] + new + text[stop:]
        pattern = text[start : start + 6]
        assert len(index.find_all(index.longest_repeat())) > 1
        if step % 100 == 0:
            found = [i for i in range(len(text) + 1) if text.startswith(pattern, i)]
            assert index.find_all(pattern) == found
            check(index, text)
    assert index.text == text
    check(index, text)


@pytest.mark.usefixtures("never_rebuild")
def test_growing_from_nothing_and_shrinking_back():
    text = make_text("source", 9000, seeded())
    index = SuffixIndex("")
    for start in range(0, len(text), 3):
        index.append(text[start : start + 3])
    check(index, text)
    while len(index) > 100:
        index.delete(0, 100)
    check(index, text[-100:])


@pytest.mark.usefixtures("never_rebuild")
def test_long_matches_between_distant_ranks():
    text, ending = distant_match()
    index = SuffixIndex(text)
    index.append(ending)
    check(index, text + ending)


@pytest.mark.parametrize("letters", [256, 257, 2**16, 2**16 + 1])
def test_alphabets_around_each_width(letters):
    rng = seeded(letters)
    alphabet = [chr(code) for code in rng.sample(range(0x110000), letters)]
    text = "".join(alphabet + alphabet[:50] + rng.choices(alphabet, k=200))
    index = SuffixIndex(text)
    assert index.suffix_array().tolist() == sorted(range(len(text)), key=lambda i: text[i : i + 60])
    check(index, text)


@pytest.mark.parametrize("shape", ["constant", "periodic", "fibonacci", "binary", "source"])
@pytest.mark.parametrize("size", [2000, 32_000])
def test_an_edit_takes_few_steps_for_each_touched_suffix(shape, size):
    rng = seeded(shape, size)
    half = make_text(shape, size // 2, rng)
    text = f"#{half}{half}"
    index, start = SuffixIndex(text), size // 3
    tree = index._state.suffixes.path.tree
    before = tree.changes
    edit = apply_in_place(index, start, start + 1, text[start])
    assert edit.entering > size // 4
    assert edit.steps <= 4 * math.log2(size) * edit.entering
    assert tree.changes - before <= 4 * (edit.entering + edit.leaving)
    check(index, text)


def test_only_the_repeat_before_an_edit_is_touched():
    text = make_text("source", 20_000, seeded())
    index = SuffixIndex(text)
    for start in seeded().sample(range(1, len(text)), 50):
        repeat = 0
        while text.find(piece := text[start - repeat - 1 : start]) != text.rfind(piece):
            repeat += 1
        edit = apply_in_place(index, start, start + 1, text[start])
        assert edit.leaving == edit.entering == repeat + 1


def test_only_an_edit_that_touches_much_rebuilds():
    index = SuffixIndex(make_text("source", 10_000, seeded()) + "a" * 10_000)
    suffixes = index._state.suffixes
    index.insert(10_010, "b")
    assert index._state.suffixes is suffixes
    index.insert(15_000, "b")
    assert index._state.suffixes is not suffixes
    assert suffixes.text.count == 20_001  # No work was spent on the old one.


def test_storage_stays_flat_under_a_sliding_window():
    rng = seeded("window")
    index = SuffixIndex(rng.randbytes(2000))
    sizes = []
    for _ in range(4000):
        index.append(rng.randbytes(10))
        index.delete(0, 10)
        suffixes = index._state.suffixes
        sizes.append(len(suffixes.text.item) + len(suffixes.ids) + suffixes.path.nodes.capacity)
    assert max(sizes[2000:]) <= 1.05 * max(sizes[:2000])
    index.validate()
