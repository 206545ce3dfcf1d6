"""A corpus against a dict of texts, and its contract."""

import copy
import pickle
from collections.abc import MutableMapping
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import pytest
from oracles import seeded
from strings.texts import (
    SHAPES,
    check_longest_match,
    common_prefix,
    least_longest,
    make_text,
    next_counts,
    occurrences,
)

from cartesian.strings import SuffixCorpus, _edits

pytest.importorskip("pydivsufsort")

FIXTURES = Path(__file__).parents[1] / "fixtures"


class Titled(SuffixCorpus):
    pass


class Owned:
    """A name that refers to its corpus, and cannot be hashed before it has its fields."""

    def __init__(self, label, corpus):
        self.label, self.corpus = label, corpus

    def __hash__(self):
        return hash(self.label)


def check(corpus, texts, pattern, query):
    assert list(corpus.items()) == list(texts.items())
    found = [(name, i) for name, text in texts.items() for i in occurrences(text, pattern)]
    assert (corpus.find_all(pattern), corpus.count(pattern)) == (found, len(found))
    assert corpus.documents(pattern) == list(dict(found))
    assert corpus.find_any(pattern) in (found or [None])
    assert list(corpus.next_counts(pattern).items()) == next_counts(texts.values(), pattern)
    check_longest_match(corpus, texts.values(), query)
    suffixes = sorted(text[i:] for text in texts.values() for i in range(len(text)))
    repeats = [pattern[:0] if texts else "", *(common_prefix(*pair) for pair in pairwise(suffixes))]
    assert corpus.longest_repeat() == least_longest(repeats)


@pytest.mark.usefixtures("route", "direction")
@pytest.mark.parametrize("shape", SHAPES)
def test_random_changes(shape):
    rng = seeded(shape)
    corpus, texts = SuffixCorpus(), {}

    def piece(*lengths):
        """Often a copy or a prefix of a document."""
        source = rng.choice([make_text(shape, 50, rng), *texts.values()])
        return source[rng.choice([0, 0, rng.randint(0, len(source))]) :][: rng.choice(lengths)]

    for step in range(150):
        name, new, action = rng.randrange(6), piece(0, 1, 5, 50), rng.randrange(5)
        if action == 0:
            batch = [(rng.randrange(6), piece(0, 3, 50)) for _ in range(rng.randrange(6))]
            corpus.update(batch)
            texts.update(batch)
        elif action == 1 or name not in texts:
            corpus[name] = texts[name] = new
        elif action == 2:
            assert corpus.pop(name) == texts.pop(name)
        elif action == 3:
            corpus.append(name, new)
            texts[name] += new
        else:
            start, stop = (rng.choice([None, rng.randint(-60, 60)]) for _ in range(2))
            corpus.replace(name, start, stop, new)
            start, stop, _ = slice(start, stop).indices(len(texts[name]))
            texts[name] = texts[name][:start] + new + texts[name][max(start, stop) :]
        check(corpus, texts, piece(0, 1, 2, 4, 25), piece(3, 30) + piece(0, 3, 30))
        if step % 10 == 0:
            corpus.validate()


@pytest.mark.parametrize(
    "text", [bytes(range(256)), tuple(range(255)), tuple(range(2**31 - 300, 2**31))], ids=len
)
def test_no_symbol_is_reserved(text):
    texts = {"a": text, "b": text[::-1], "c": text[-9:]}
    corpus = SuffixCorpus(texts)
    for pattern in (text[:1], text[-1:], text[-1:] * 2):
        check(corpus, texts, pattern, text + text[::-1])
    corpus.validate()


def test_it_is_a_mapping_like_a_dict():
    corpus = SuffixCorpus([("b", "x"), (None, ""), ((1, 2), "y"), ("b", "z")])
    assert isinstance(corpus, MutableMapping)
    assert corpus == {None: "", "b": "z", (1, 2): "y"} == SuffixCorpus(corpus)
    assert list(reversed(corpus)) == [(1, 2), None, "b"]
    assert ("b" in corpus, "z" in corpus, len(corpus), corpus.get(0)) == (True, False, 3, None)
    assert (corpus.setdefault("b", "q"), corpus.setdefault(1, "q")) == ("z", "q")
    corpus.update(corpus, documents="w")
    corpus[1.0] = "r"
    assert repr(corpus) == "SuffixCorpus({'b': 'z', None: '', (1, 2): 'y', ... 2 more})"
    assert repr(SuffixCorpus({1: "a" * 99})) == f"SuffixCorpus({{1: '{'a' * 20}'...}})"
    assert [corpus.popitem(), corpus.popitem()] == [("documents", "w"), (1, "r")]
    assert corpus.pop("gone", None) is None
    with pytest.raises(RuntimeError, match="changed size"):
        for name in corpus:
            del corpus[name]
    with pytest.raises(TypeError, match="unhashable"):
        hash(corpus)


@pytest.mark.parametrize("start", [iter, reversed, lambda corpus: iter(corpus.items())])
@pytest.mark.parametrize("reset", [SuffixCorpus.clear, lambda c: c.__init__({3: "a", 4: "b"})])
def test_an_iterator_notices_that_all_names_have_gone(start, reset):
    corpus = SuffixCorpus({1: "a", 2: "b"})
    names = start(corpus)
    next(names)
    reset(corpus)
    with pytest.raises(RuntimeError, match="changed size"):
        next(names)


def test_popitem_leaves_no_holes_for_the_next_to_skip():
    """An iterator keeps its position in a dict, and so shows which entries new names get."""
    corpus = SuffixCorpus(enumerate("a" * 40))
    names = corpus._documents.end_of
    last = iter(names)
    for _ in range(39):
        next(last)
    assert [corpus.popitem()[0] for _ in range(2)] == [39, 38]
    corpus.update(x="a", y="a")
    assert list(last) == ["y"]


def test_an_empty_corpus_takes_any_kind():
    corpus = SuffixCorpus.__new__(SuffixCorpus)
    for text in ("ab", b"ab", (1, 2)):
        for pattern in ("", "a", b"a", (1,)):
            check(corpus, {}, pattern, pattern)
        corpus["only"] = text
        assert corpus.popitem() == ("only", text)
        corpus.validate()
    with pytest.raises(KeyError, match="empty"):
        corpus.popitem()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda c: c.__setitem__("a", "text"), TypeError, "document 'a' must be a list.*not str"),
        (lambda c: c.update(a=[4], c=[4], d=b"x"), TypeError, "document 'd'.*not bytes"),
        (lambda c: c.update(c=[4], d=[4, -1]), ValueError, "document 'd' at position 1 is -1"),
        (lambda c: c.update(["ab", "cd"]), TypeError, "pair at position 0.*enumerate"),
        (lambda c: c.update([("c", [1]), 5]), TypeError, "pair at position 1"),
        (lambda c: c.__init__({1: "a", 2: b"a"}), TypeError, "document 2 must be str"),
        (lambda c: c.__setitem__([], [1]), TypeError, "unhashable"),
        (lambda c: c.append("a", [0.5]), ValueError, "new at position 0 is 0.5"),
        (lambda c: c.replace("a", 0.0, 1, [1]), TypeError, "float"),
        (lambda c: c.append("c", [1]), KeyError, "c"),
        (lambda c: c.replace("c", 0, 0, [1]), KeyError, "c"),
        (lambda c: c.__delitem__("c"), KeyError, "c"),
        (lambda c: c.pop("c"), KeyError, "c"),
        (lambda c: c.count([2**31]), ValueError, "pattern at position 0"),
        (lambda c: c.documents("a"), TypeError, "pattern must be a list"),
        (lambda c: c.find_any("a"), TypeError, "pattern must be a list"),
        (lambda c: c.match_lengths([1, -1]), ValueError, "query at position 1 is -1"),
        (lambda c: c.longest_match(None), TypeError, "query must be a list"),
    ],
)
def test_bad_input_changes_nothing(call, error, message):
    corpus = SuffixCorpus({"a": [1, 2], "b": [2]})
    with pytest.raises(error, match=message):
        call(corpus)
    assert corpus == {"a": (1, 2), "b": (2,)}
    corpus.validate()


def test_each_document_counts_one_more_towards_the_limit(monkeypatch):
    monkeypatch.setattr(_edits, "MAX_ITEMS", 8)
    corpus = SuffixCorpus({"a": "abc", "b": "abc"})
    with pytest.raises(ValueError, match="9 symbols are more than the limit of 8"):
        corpus["c"] = ""
    corpus["a"] = "cba"
    assert corpus == {"a": "cba", "b": "abc"}


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("misdeed", ["raise", "enter"])
def test_a_name_whose_hash_fails_at_any_time_changes_nothing(misdeed):
    class Name:
        def __hash__(self):
            nonlocal countdown
            countdown -= 1
            if countdown == 0 and misdeed == "raise":
                raise RuntimeError
            if countdown == 0:
                corpus.count("a")
            return 1

    countdown, old, new = 0, Name(), Name()
    for change in (lambda c: c.update([(0, "b"), (old, ""), (new, "a")]), lambda c: c.pop(old)):
        failures = 0
        for attempt in range(1, 9):
            countdown = 0
            corpus = SuffixCorpus({old: "abab"})
            countdown = attempt
            try:
                change(corpus)
            except RuntimeError:
                failures += 1
                assert list(corpus.items()) == [(old, "abab")]
            countdown = 0
            corpus.validate()
        assert 1 < failures < 8


@pytest.mark.parametrize("texts", [{}, {2: "a\0\ud800", "": ""}, {1: b"\xff"}, {1: (), 0: (9,)}])
@pytest.mark.parametrize(
    "clone", [Titled.copy, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_are_independent(texts, clone):
    corpus = Titled(texts)
    corpus.title = "first"
    twin = clone(corpus)
    corpus.clear()
    assert (type(twin), list(twin.items()), twin.title) == (Titled, list(texts.items()), "first")


def test_a_name_may_refer_to_its_corpus():
    corpus = SuffixCorpus()
    name = Owned("a", corpus)
    corpus[name] = "banana"
    twin = pickle.loads(pickle.dumps(name))
    assert twin.corpus.find_all("nan") == [(twin, 2)]


def test_a_format_1_pickle_loads():
    corpus = pickle.loads((FIXTURES / "suffix_corpus_format_1.pickle").read_bytes())
    assert list(corpus.items()) == [("b", "banana\0😀"), (7, ""), (("a", 1), "bandana")]
    assert corpus.documents("ban") == ["b", ("a", 1)]


@pytest.mark.parametrize(
    "fields",
    [{"format": 2}, {"names": [1]}, {"names": [1, 1]}, {"texts": ["a", b"a"]}, {"texts": None}],
)
def test_bad_pickles_are_refused(fields):
    corpus = SuffixCorpus({"a": "banana"})
    state = SuffixCorpus({1: "a", 2: "b"}).__reduce__()[2]
    with pytest.raises(ValueError, match="SuffixCorpus pickle"):
        corpus.__setstate__(state | fields)
    assert corpus == {"a": "banana"}


def test_validate_notices_damage():
    for damage in (lambda d: d.end_of.pop("a"), lambda d: d.name_of.update({d.end_of["a"]: "b"})):
        corpus = SuffixCorpus({"a": "banana", "b": ""})
        damage(corpus._documents)
        with pytest.raises(AssertionError):
            corpus.validate()


def test_threads_take_turns():
    corpus = SuffixCorpus({"source": make_text("source", 3000, seeded())})

    def write(mark):
        for number in range(30):
            corpus[mark, number] = mark * (300 if number % 10 == 0 else 2)
            corpus.pop((mark, number - 2), None)
            assert corpus.documents(mark) == [(mark, n) for n in range(number + 1)][-2:]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "①②③④"))
    corpus.validate()
