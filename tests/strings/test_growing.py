"""Texts that grow symbol by symbol: every query between the appends, and the cost in steps."""

import math
import pickle
from itertools import pairwise

import pytest
from oracles import seeded
from strings.texts import (
    SHAPES,
    check_longest_match,
    check_tree,
    common_prefix,
    least_longest,
    make_text,
    next_counts,
    occurrences,
    substrings,
)

from cartesian.strings import SuffixCorpus, SuffixIndex

pytest.importorskip("pydivsufsort")


def check_index(index, text, rng):
    """Ask all that leaves the direction as it is."""
    ending, piece = text[-rng.choice([1, 2, 9]) :], text[rng.randint(0, len(text)) :][:5]
    for pattern in (ending, piece):
        assert index.find_all(pattern) == occurrences(text, pattern)
        assert index.find_any(pattern) in occurrences(text, pattern)
        assert list(index.next_counts(pattern).items()) == next_counts([text], pattern)
    check_longest_match(index, [text], rng.choice([text, piece + ending, ending + piece]))
    suffixes = sorted(text[i:] for i in range(len(text)))
    repeats = [text[:0], *(common_prefix(*pair) for pair in pairwise(suffixes))]
    assert index.longest_repeat() == least_longest(repeats)
    assert index.distinct_substrings() == sum(map(len, suffixes)) - sum(map(len, repeats))
    other = piece + ending[::-1] + piece[::-1]
    shared = [part for part in substrings(other) if occurrences(text, part)]
    assert index.longest_common_substring(other) == least_longest(shared)
    pairs = [rng.choices(range(len(text)), k=2) for _ in text[:3]]
    lengths = [len(common_prefix(text[i:], text[j:])) for i, j in pairs]
    assert [index.lce(*pair) for pair in pairs] == lengths
    assert index.lce_many([i for i, _ in pairs], [j for _, j in pairs]).tolist() == lengths
    assert index.text == text


@pytest.mark.usefixtures("direction")
@pytest.mark.parametrize("shape", SHAPES)
def test_a_text_that_copies_itself_while_it_is_edited(shape):
    rng = seeded(shape)
    text = make_text(shape, 20, rng)
    index, source = SuffixIndex(text), 0
    for step in range(150):
        start = stop = len(text)
        new, source = text[source : source + 1], source + 1
        if rng.random() < 0.2:
            start, source = rng.choice([0, source - 1, start - 1]), rng.randint(0, len(text))
            start = min(max(start, 0), len(text))
            stop, new = start + rng.choice([0, 1, 8]), make_text(shape, rng.randrange(3), rng)
        index.replace(start, stop, new)
        text = text[:start] + new + text[stop:]
        check_index(index, text, rng)
        if step % 30 == 0:
            index.validate()
            check_tree(index, text)
    assert index.suffix_array().tolist() == sorted(range(len(text)), key=lambda i: text[i:])


@pytest.mark.parametrize("shape", SHAPES)
def test_documents_that_copy_each_other_in_turn(shape):
    rng = seeded(shape)
    texts = {0: make_text(shape, 150, rng)}
    texts |= dict.fromkeys(range(1, 5), texts[0][:0])
    corpus = SuffixCorpus(texts)
    for step in range(150):
        for name in range(1, 5):
            symbol = texts[name - 1][step : step + 1]
            corpus.append(name, symbol)
            texts[name] += symbol
        name = rng.randrange(5)
        ending = texts[name][-rng.choice([1, 3, 40]) :]
        found = [(n, i) for n, text in texts.items() for i in occurrences(text, ending)]
        assert (corpus.find_all(ending), corpus.documents(ending)) == (found, list(dict(found)))
        assert list(corpus.next_counts(ending).items()) == next_counts(texts.values(), ending)
        check_longest_match(corpus, texts.values(), ending)
        if step in (60, 90):
            corpus.replace(0, step - 9, step - 8, texts[0][:1])
            texts[0] = texts[0][: step - 9] + texts[0][:1] + texts[0][step - 8 :]
        if step == 120:
            del corpus[2], texts[2]
            corpus[2] = texts[2] = texts[0][:120]
    assert corpus == texts and corpus._documents.core.suffixes.backward
    corpus.validate()


def test_what_comes_next_in_a_document_that_ends_with_the_prompt():
    model, prompt = SuffixCorpus(enumerate([[5, 8, 2, 9], [4, 8, 2]])), [4, 8, 2]
    known = model.longest_match(prompt, followed=True)
    assert (model.longest_match(prompt), known, model.next_counts(prompt[-known:])) == (
        3,
        2,
        {9: 1},
    )


class Meter:
    """Adds up the pointers that edits change in a core, and the symbols of its builds."""

    def __init__(self, core):
        self.core, self.changes, self.built = core, 0, 0
        self.suffixes, self.seen = core.suffixes, core.suffixes.order.tree.changes

    def read(self):
        if self.suffixes is not self.core.suffixes:
            self.suffixes = self.core.suffixes
            self.built += self.suffixes.size()
        else:
            self.changes += self.suffixes.order.tree.changes - self.seen
        self.seen = self.suffixes.order.tree.changes


@pytest.mark.parametrize("shape", ["constant", "periodic", "fibonacci", "binary", "source"])
@pytest.mark.parametrize("size", [1000, 8000])
def test_appending_a_copy_takes_constant_steps_a_symbol_with_all_queries_between(shape, size):
    text = make_text(shape, size, seeded(shape))
    index = SuffixIndex(text)
    meter = Meter(index._core)
    for step, symbol in enumerate(text):
        index.append(symbol)
        meter.read()
        ending = index[-8:]
        assert index.next_counts(ending[8 - index.longest_match(ending, followed=True) :])
        if step % 16 == 0:
            assert index.lce(0, size) > step and index.locate(ending).parent.count
        meter.read()
    assert meter.changes <= 20 * size and meter.built <= 12 * size
    assert index.text == text + text


@pytest.mark.parametrize("writers", [3, 60])
def test_many_documents_grow_in_turn_in_constant_steps_a_symbol(writers):
    text = make_text("source", 6000 // writers, seeded())
    corpus = SuffixCorpus({-1: text} | dict.fromkeys(range(writers), ""))
    meter = Meter(corpus._documents.core)
    for step, symbol in enumerate(text):
        for name in range(writers):
            corpus.append(name, symbol)
            meter.read()
        if step == len(text) // 2:
            del corpus[-1]
    assert meter.changes <= 10 * 6000 and meter.built <= 6000
    assert corpus.documents(text) == list(range(writers))


def test_appends_stay_cheap_while_the_copied_passage_is_edited_now_and_then():
    rng = seeded()
    text = rng.randbytes(4000)
    corpus = SuffixCorpus({"other": rng.randbytes(20_000), "passage": text, "copy": b""})
    meter = Meter(corpus._documents.core)
    for step in range(len(text)):
        corpus.append("copy", text[step : step + 1])
        meter.read()
        if step % 1000 == 999:
            corpus.replace("passage", 0, 1, b"!")
            meter.read()
    # Each of the four edits reverses the text. Two appends rebuild it, and the third reverses it.
    assert meter.changes <= 20 * len(text) and meter.built <= 4 * 4 * 28_003
    assert (corpus["passage"], corpus["copy"]) == (b"!" + text[1:], text)


@pytest.mark.usefixtures("backward")
@pytest.mark.parametrize("shape", ["source", "bytes", "tokens"])
def test_a_pickle_does_not_show_the_direction(shape):
    text = make_text(shape, 50, seeded(shape))
    index, corpus = SuffixIndex(text[:40]), SuffixCorpus({1: text[:40], 2: text[:9]})
    index.append(text[40:])
    corpus.append(1, text[40:])
    assert index._core.suffixes.backward and corpus._documents.core.suffixes.backward
    assert pickle.dumps(index) == pickle.dumps(SuffixIndex(text))
    assert pickle.loads(pickle.dumps(index)).text == text
    assert pickle.loads(pickle.dumps(corpus)) == {1: text, 2: text[:9]}


def grown(size=3000):
    text = make_text("source", size, seeded())
    index = SuffixIndex(text)
    for symbol in text[:300]:
        index.append(symbol)
    assert index._core.suffixes.backward
    return index, text + text[:300]


@pytest.mark.parametrize(
    "call",
    [
        lambda index: index.insert(0, index[-1 - len(index) % 300]),
        lambda index: index.lce(0, 3000),
        lambda index: index.lce_many(0, range(3000)),
        lambda index: index.lcp_array(),
    ],
)
def test_calls_that_are_cheaper_forwards_reverse_a_backward_text(call):
    index, _ = grown()
    for _ in range(300):
        call(index)
    assert not index._core.suffixes.backward
    index.validate()


def test_fresh_text_and_one_dear_edit_leave_a_text_forwards():
    rng = seeded()
    index = SuffixIndex(rng.randbytes(1000) + b"a" * 1000)
    index.append(b"a")
    for _ in range(3000):
        index.append(rng.randbytes(1))
    assert not index._core.suffixes.backward


def test_short_repeats_among_fresh_text_do_not_add_up_to_a_reversal():
    rng = seeded()
    phrase = rng.randbytes(30)
    index = SuffixIndex(phrase)
    for _ in range(40):
        for symbol in rng.randbytes(70) + phrase:
            index.append(bytes([symbol]))
    assert not index._core.suffixes.backward


def test_edits_at_random_places_do_not_reverse_a_text():
    rng, text = seeded(), make_text("source", 20_000, None)
    index = SuffixIndex(text)
    for start in rng.choices(range(len(text)), k=3000):
        index.replace(start, start + 1, text[start])
        assert not index._core.suffixes.backward


@pytest.mark.parametrize("call", [SuffixIndex.suffix_array, lambda index: index.lce(0, 3000)])
def test_a_node_that_was_dropped_does_not_keep_a_text_backwards(call):
    index, text = grown()
    assert index.locate(text[:20]).parent.count
    for _ in range(300):
        call(index)
    assert not index._core.suffixes.backward


def test_nodes_outlast_the_queries_that_would_reverse_a_text():
    index, text = grown()
    node = index.locate(text[:20])
    for _ in range(300):
        index.lce(0, 3000)
    assert index.suffix_array()[0] == min(range(len(text)), key=lambda i: text[i:])
    assert node.label == text[:300] and {node} == {index.locate(text[:200])}


@pytest.mark.usefixtures("backward", "never_rebuild")
def test_next_counts_reads_a_few_suffixes_for_each_symbol_even_after_deletions():
    corpus = SuffixCorpus(dict.fromkeys(range(16), ""))
    for _ in range(500):  # The ids of each document's suffixes are alike modulo 16.
        for name in range(16):
            corpus.append(name, chr(name))
    corpus.update({-k: "\0" * k + chr(100 + k) for k in range(1, 200)})
    assert len(corpus.next_counts("\0")) == 200
    for k in range(1, 200):
        del corpus[-k]
    for name in range(16):
        assert corpus.next_counts(chr(name)) == {chr(name): 499}
    bwt_index = corpus._documents.core.suffixes.bwt_index
    before = bwt_index.steps
    assert all(corpus.next_counts(chr(name)) for name in range(16))
    assert bwt_index.steps - before <= 16 * 60
    corpus.validate()


@pytest.mark.usefixtures("backward", "never_rebuild")
@pytest.mark.parametrize("shape", SHAPES)
def test_the_bwt_index_follows_edits_of_a_long_text(shape):
    rng = seeded(shape)
    text = make_text(shape, 1200, rng)
    index = SuffixIndex(text)
    for _ in range(30):
        start, source = rng.choice([len(text), rng.randrange(len(text))]), rng.randrange(len(text))
        stop, new = start + rng.choice([0, 1, 60]), text[source:][: rng.choice([1, 1, 100])]
        index.replace(start, stop, new)
        text = text[:start] + new + text[stop:]
        for pattern in (new[:1], new[:3]):
            assert list(index.next_counts(pattern).items()) == next_counts([text], pattern)
        index.validate()


@pytest.mark.usefixtures("backward")
def test_backward_queries_take_few_probes():
    rng = seeded()
    index = SuffixIndex(
        b"".join((bytes([i]) + rng.randbytes(18) + bytes([i])) * 2 for i in range(200))
        + b"a" * 4000
    )
    index.delete(-3990, None)
    rule = index._core.rule

    def probes(call):
        before = rule.savings
        call()
        return (rule.savings - before) // 4

    assert probes(index.longest_repeat) >= 150
    index.append(b"a")
    assert probes(index.longest_repeat) == 0
    index.append(b"a" * 4000)
    assert probes(lambda: index.lce(-4000, -3000)) <= 2 * math.log2(3000)
    assert probes(lambda: index.next_counts(b"aaa")) == len(index.next_counts(b"aaa"))
    assert probes(lambda: index.locate(index[5:9]).parent) <= 4 * math.log2(len(index))
