"""Matching statistics against brute force, and their cost in steps."""

import math

import numpy as np
import pytest
from oracles import seeded
from strings.texts import SHAPES, least_longest, make_text, match_lengths

from cartesian.strings import SuffixCorpus, SuffixIndex, _core

pytest.importorskip("pydivsufsort")


def patchwork(texts, shape, rng):
    """Join long and short pieces of some texts, with a few other symbols between them."""
    query = texts[0][:0]
    for text in rng.choices(texts, k=3):
        query += text[rng.randint(0, len(text) // 2) :][: rng.choice([2, 45])]
        query += make_text(shape, rng.randrange(3), rng)
    return query


@pytest.mark.usefixtures("route", "direction")
@pytest.mark.parametrize("shape", SHAPES)
def test_match_lengths_of_a_text_and_of_a_corpus(shape):
    rng = seeded(shape)
    texts = [make_text(shape, size, rng) for size in (45, 0, 20, 1)]
    index, corpus = SuffixIndex(texts[0]), SuffixCorpus(enumerate(texts))
    for _ in range(3):
        new = texts[0][rng.randrange(20) :][:3]
        index.append(new)
        corpus.append(0, new)
        texts[0] += new
        # The second query runs over the end of a document, as the stored text does.
        for query in (patchwork(texts, shape, rng), texts[0][-20:] + texts[2]):
            assert index.match_lengths(query).tolist() == match_lengths(texts[:1], query)
            assert corpus.match_lengths(query).tolist() == match_lengths(texts, query)


@pytest.mark.usefixtures("route", "direction")
def test_empty_texts_and_queries():
    emptied = SuffixIndex("ab")
    emptied.delete(0, 2)
    for container in (emptied, SuffixCorpus(), SuffixCorpus({1: "", 2: ""})):
        assert container.match_lengths("ab").tolist() == [0, 0]
        assert container.find_any("a") is None
    assert (emptied.find_any(""), SuffixCorpus().find_any("")) == (0, None)
    index = SuffixIndex("a")
    index.append("b")
    for query in ("", "b"):
        lengths = index.match_lengths(query)
        assert (lengths.dtype, lengths.shape) == (np.int64, (len(query),))


def steps_a_symbol(text, query):
    index = SuffixIndex(text[:-1])
    index.append(text[-1:])
    search = index._core.search(query)
    lengths = search.match_lengths()
    for i in seeded().sample(range(len(query)), 20):
        stop = i + lengths[i]
        assert query[i:stop] in text and (stop == len(query) or query[i : stop + 1] not in text)
    return search.steps / len(query)


@pytest.mark.usefixtures("direction")
@pytest.mark.parametrize("shape", ["constant", "periodic", "fibonacci", "binary", "source"])
def test_match_lengths_takes_few_steps_a_symbol_whatever_repeats(shape):
    text = make_text(shape, 4000, seeded(shape))
    copy, short_copies = text[1000:3000], "#".join([text[:100]] * 20)
    for query in (copy, copy + "#" + copy, short_copies, text * 2, text[::-1], "a" * 8000):
        assert steps_a_symbol(text, query) <= 8 * math.log2(len(text))


@pytest.mark.usefixtures("direction")
def test_match_lengths_gallops_through_a_copy_and_skips_suffixes_that_are_alike():
    text = make_text("binary", 4000, seeded())
    assert steps_a_symbol(text, f"#{text}#") <= 1.2
    assert steps_a_symbol("a" * 4000, "ab" * 500) <= 6


@pytest.mark.usefixtures("direction")
def test_find_any_takes_no_step_for_each_occurrence():
    index = SuffixIndex("ab" * 5000)
    index.append("a")
    search = index._core.search("ba")
    assert index._core.find_any(search) % 2 == 1
    assert search.steps <= 3 * math.log2(10_000)


@pytest.mark.parametrize("shape", ["periodic", "fibonacci", "binary"])
@pytest.mark.parametrize(("copies", "sorts"), [(1, 0), (5, 1)])
def test_longest_common_substring_sorts_many_long_ties(shape, copies, sorts, monkeypatch):
    """Every rotation of a period ties, and comparing them all would take quadratic time."""
    period = make_text(shape, 99, seeded(shape)) + "#"
    pieces = [(period * 2)[i : i + 100] for i in range(100)]
    index, sort, sorted_texts = SuffixIndex("|".join(pieces)), _core.sort_suffixes, []
    monkeypatch.setattr(_core, "sort_suffixes", lambda x: sorted_texts.append(x) or sort(x))
    other = period * copies + period[:3]
    expected = least_longest(piece for piece in pieces if piece in other)
    assert (index.longest_common_substring(other), len(sorted_texts)) == (expected, sorts)
