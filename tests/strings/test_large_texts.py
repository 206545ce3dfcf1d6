"""Real text against pydivsufsort, and the cost of an edit in steps."""

import math

import numpy as np
import pytest
from oracles import seeded
from strings.texts import distant_match, make_text

from cartesian.strings import SuffixCorpus, SuffixIndex
from cartesian.strings._codes import encode
from cartesian.strings._edits import EditBatch

pydivsufsort = pytest.importorskip("pydivsufsort")


def check(index, text):
    if isinstance(text, str):
        text = np.array([ord(character) for character in text], np.uint32)
    elif isinstance(text, tuple):
        text = np.array(text, np.uint32)
    starts = pydivsufsort.divsufsort(text)
    lcp = pydivsufsort.kasai(text, starts)
    assert np.array_equal(index.suffix_array(), starts)
    assert np.array_equal(index.lcp_array(), np.append(0, lcp[:-1]))
    assert len(index.longest_repeat()) == lcp.max()
    index.validate()


def apply_in_place(index, start, stop, new):
    batch = EditBatch(index._core.suffixes)
    edit = batch.add(start, stop, encode(new, type(new), "new"))
    batch.plan()
    batch.apply()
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
@pytest.mark.parametrize("shape", ["constant", "periodic", "fibonacci", "binary", "tokens"])
def test_repetitive_texts_under_random_edits(shape):
    rng = seeded(shape)
    text = make_text(shape, 1500, rng) * 2
    index = SuffixIndex(text)
    for _ in range(25):
        start, source = rng.randrange(len(text)), rng.randrange(len(text))
        stop, new = start + rng.choice([0, 1, 200]), text[source:][: rng.choice([0, 1, 200])]
        index.replace(start, stop, new)
        text = text[:start] + new + text[stop:]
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


@pytest.mark.usefixtures("never_rebuild")
@pytest.mark.parametrize("shape", ["constant", "periodic", "fibonacci", "binary", "source"])
@pytest.mark.parametrize("size", [2000, 32_000])
def test_an_edit_takes_few_steps_for_each_touched_suffix(shape, size):
    rng = seeded(shape, size)
    half = make_text(shape, size // 2, rng)
    text = f"#{half}{half}"
    index, start = SuffixIndex(text), size // 3
    tree = index._core.suffixes.order.tree
    before = tree.changes
    edit = apply_in_place(index, start, start + 1, text[start])
    assert edit.entering > size // 4
    assert edit.steps <= math.log2(size) * edit.entering
    assert tree.changes - before <= 6 * (edit.entering + edit.leaving)
    check(index, text)


@pytest.mark.usefixtures("never_rebuild")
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
    suffixes = index._core.suffixes
    index.insert(10_010, "b")
    assert index._core.suffixes is suffixes
    index.insert(15_000, "b")
    assert index._core.suffixes is not suffixes
    assert suffixes.size() == 20_001  # No work was spent on the old one.


@pytest.mark.usefixtures("never_rebuild")
@pytest.mark.parametrize("shape", ["constant", "source"])
def test_a_copy_of_a_document_touches_only_its_own_suffixes(shape):
    text = make_text(shape, 3000, seeded())
    corpus = SuffixCorpus({"a": text, "b": text, "c": ""})
    tree = corpus._documents.core.suffixes.order.tree
    before, (start, stop) = tree.changes, corpus._documents.span("c")
    batch = EditBatch(corpus._documents.core.suffixes)
    edit = batch.add(start, stop, encode(text, str, "text"))
    batch.plan()
    batch.apply()
    assert (edit.leaving, edit.entering) == (0, 3000)
    assert edit.steps <= 4 * 3000 and tree.changes - before <= 8 * 3000
    assert corpus.documents(text) == ["a", "b", "c"]
    corpus.validate()


def test_retyping_packs_no_rope_anew():
    text = make_text("source", 100_000, seeded())
    index = SuffixIndex(text)
    suffixes = index._core.suffixes
    ropes = suffixes.text.rope, suffixes.order.modes.rope
    for start in seeded().sample(range(len(text)), 500):
        index.replace(start, start + 1, text[start])
    index.replace(0, 200, text[:200])
    assert index._core.suffixes is suffixes
    assert (suffixes.text.rope, suffixes.order.modes.rope) == ropes
    check(index, text)


def test_next_counts_takes_steps_for_symbols_and_not_for_occurrences():
    corpus = SuffixCorpus(enumerate(["ab", "ac", "a"] * 5000))
    search = corpus._documents.core.search("a")
    assert corpus._documents.core.view().next_counts(search) == {ord("b"): 5000, ord("c"): 5000}
    assert search.steps < 2 * math.log2(40_000) + 3


def test_longest_match_takes_steps_for_the_match_and_not_for_the_query():
    text = make_text("source", 20_000, seeded())
    core = SuffixIndex(text)._core
    search = core.search("\0" * 100_000 + text[5000:5100])
    assert core.view().longest_match(search, True) == 100
    assert search.steps < 100 * math.log2(100) * 4


@pytest.mark.usefixtures("direction")
@pytest.mark.parametrize("others", [{}, {"rare": "x" * 90 + " ", "none": "xy" * 50, "empty": ""}])
def test_documents_stops_once_it_has_found_them_all(others):
    text = make_text("source", 8000, seeded())
    texts = others | {i: text[i * 100 :] for i in range(10)}
    corpus = SuffixCorpus(texts)
    corpus.append(9, "!")
    for pattern in ("", " ", "  ", "e"):
        expected = [name for name in texts if pattern in texts[name]]
        search = corpus._documents.core.search(pattern)
        assert search.narrow() > 4000
        assert corpus._documents.names_by_sampling(search) == corpus.documents(pattern) == expected
        assert search.steps < 500


@pytest.mark.usefixtures("direction")
@pytest.mark.parametrize("length", [0, 40, 150, 700, 30_000])
def test_documents_reads_a_few_symbols_for_each_occurrence_before_it_lists_them(length):
    near_miss = "aaab" * (length // 4)
    texts = {"first": "aaaa" + near_miss, "run": "a" * 20_000, "none": near_miss + "aaa"}
    corpus = SuffixCorpus(texts | {"last": near_miss + "aaa"})
    corpus.append("last", "a")
    assert corpus.documents("aaaa") == ["first", "run", "last"]
    search = corpus._documents.core.search("aaaa")
    count = search.narrow()
    corpus._documents.names_by_sampling(search)
    assert search.steps < count / 4


@pytest.mark.parametrize("documents", [256, 257, 100_000])
def test_many_tiny_documents(documents):
    rng = seeded(documents)
    texts = {i: rng.choice(["", "a", "ab", "ba", "aba"]) for i in range(documents)}
    corpus = SuffixCorpus(texts)
    for name in rng.sample(range(documents), 50):
        del corpus[name], texts[name]
        corpus[-name] = texts[-name] = "bab"
    assert corpus.documents("ba") == [name for name, text in texts.items() if "ba" in text]
    assert (corpus.count("aa"), corpus.count("bb"), corpus.longest_repeat()) == (0, 0, "aba")
    corpus.validate()
