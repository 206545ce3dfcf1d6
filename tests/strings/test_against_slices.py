"""Every query against sorted slices, under random edits."""

from itertools import pairwise

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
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

from cartesian.strings import SuffixIndex

pytest.importorskip("pydivsufsort")

ALPHABETS = ["a", "ab", "abcdefgh \n", "\0a\xff\u0100\ud800\udc00\uffff😀\U0010ffff"]
PLACES = st.integers(-70, 70)


def check_arrays(index, text):
    starts = sorted(range(len(text)), key=lambda i: text[i:])
    shared = [common_prefix(text[i:], text[j:]) for i, j in pairwise(starts)]
    assert (index.text, len(index)) == (text, len(text))
    assert index.suffix_array().tolist() == starts
    assert index.lcp_array().tolist() == [0, *map(len, shared)][: len(text)]
    assert index.longest_repeat() == least_longest([text[:0], *shared])


class Editing(RuleBasedStateMachine):
    @initialize(
        data=st.data(),
        alphabet=st.sampled_from(ALPHABETS),
        kind=st.sampled_from([str, bytes, tuple]),
    )
    def start(self, data, alphabet, kind):
        def convert(text):
            if kind is tuple:
                return tuple(ord(c) * 1927 for c in text)
            return bytes(ord(c) % 256 for c in text) if kind is bytes else text

        def words(size):
            return st.lists(st.sampled_from(alphabet), max_size=size).map("".join).map(convert)

        self.words = words(5)
        shaped = [convert(make_text(shape, 34, seeded())) for shape in ("periodic", "fibonacci")]
        self.text = data.draw(words(30) | st.sampled_from(shaped))
        self.index = SuffixIndex(self.text)

    def piece(self, data):
        start = data.draw(st.integers(0, len(self.text)))
        return data.draw(self.words | st.integers(0, 8).map(lambda n: self.text[start:][:n]))

    @rule(data=st.data(), start=PLACES, stop=PLACES)
    def replace(self, data, start, stop):
        new = self.piece(data)
        self.index.replace(start, stop, new)
        start, stop, _ = slice(start, stop).indices(len(self.text))
        self.text = self.text[:start] + new + self.text[max(start, stop) :]

    @rule(data=st.data(), i=PLACES)
    def insert(self, data, i):
        new = self.piece(data)
        self.index.insert(i, new)
        self.text = self.text[:i] + new + self.text[i:]

    @rule(start=st.integers(0, 40), length=st.integers(0, 4))
    def delete(self, start, length):
        self.index.delete(start, start + length)
        self.text = self.text[:start] + self.text[start + length :]

    @rule(data=st.data())
    def append(self, data):
        new = self.piece(data)
        self.index.append(new)
        self.text += new

    @rule(data=st.data())
    def search(self, data):
        pattern = self.piece(data)
        found = occurrences(self.text, pattern)
        assert self.index.find_all(pattern) == found
        assert self.index.count(pattern) == len(found)
        assert self.index.find_any(pattern) in (found or [None])
        assert (pattern in self.index) == (self.index.locate(pattern) is not None) == bool(found)
        assert list(self.index.next_counts(pattern).items()) == next_counts([self.text], pattern)
        query = self.piece(data) + pattern
        check_longest_match(self.index, [self.text], query)

    @rule(i=PLACES, j=PLACES)
    def lce(self, i, j):
        if all(-len(self.text) <= k < len(self.text) for k in (i, j)):
            assert self.index.lce(i, j) == len(common_prefix(self.text[i:], self.text[j:]))
        else:
            with pytest.raises(IndexError):
                self.index.lce(i, j)

    @rule(data=st.data())
    def common_substring(self, data):
        other = self.piece(data) + self.piece(data) + self.piece(data)
        expected = least_longest(substrings(self.text) & substrings(other))
        assert self.index.longest_common_substring(other) == expected

    @rule()
    def tree(self):
        check_tree(self.index, self.text)
        self.index.validate()

    @invariant()
    def arrays(self):
        check_arrays(self.index, self.text)


TestEditing = Editing.TestCase


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("shape", SHAPES)
def test_random_edits(shape):
    rng = seeded(shape)
    for size in (0, 3, 20, 300):
        text = make_text(shape, size, rng)
        index = SuffixIndex(text)
        for _ in range(40):
            start = rng.choice([0, len(text), *rng.choices(range(len(text) + 1), k=4)])
            stop = start + rng.choice([0, 0, 1, 1, 5, size // 3])
            source = rng.choice([text, make_text(shape, 9, rng)])
            new = source[rng.randint(0, len(source)) :][: rng.choice([0, 1, 1, 5, size // 2])]
            index.replace(start, stop, new)
            text = text[:start] + new + text[stop:]
            check_arrays(index, text)
        index.validate()


@pytest.mark.parametrize("shape", SHAPES)
def test_long_patterns(shape):
    rng = seeded(shape)
    text = make_text(shape, 400, rng)
    index = SuffixIndex(text)
    for _ in range(20):
        pattern, query = (text[rng.randrange(400) :][: rng.randrange(120)] for _ in range(2))
        for piece in (pattern, pattern + query[:1]):
            assert index.find_all(piece) == occurrences(text, piece)
            assert list(index.next_counts(piece).items()) == next_counts([text], piece)
        check_longest_match(index, [text], query + pattern)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pairs", [0, 4, 300])
def test_lce_many(shape, pairs, workers):
    rng = seeded(shape, pairs)
    text = make_text(shape, 400, rng)
    index = SuffixIndex(text[:200] + text[205:])
    index.insert(200, text[200:205])
    i, j = (rng.choices(range(-400, 400), k=pairs) for _ in range(2))
    j[:1] = i[:1]
    expected = [len(common_prefix(text[a:], text[b:])) for a, b in zip(i, j, strict=True)]
    assert index.lce_many(i, j, workers=workers).tolist() == expected
    expected = [len(common_prefix(text[7:], text[b:])) for b in j]
    assert index.lce_many(7, j).tolist() == index.lce_many(j, 7).tolist() == expected


@pytest.mark.usefixtures("never_rebuild")
def test_every_small_edit_of_every_small_binary_text():
    def words(longest):
        return [f"{number:b}"[1:] for number in range(1, 2 << longest)]

    index = SuffixIndex("")
    for text in words(6):
        index.replace(None, None, text)
        for start in range(len(text) + 1):
            for old in {text[start : start + length] for length in range(3)}:
                for new in words(2):
                    index.replace(start, start + len(old), new)
                    check_arrays(index, text[:start] + new + text[start + len(old) :])
                    index.replace(start, start + len(new), old)
        index.validate()


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("shape", SHAPES)
def test_longest_common_substring(shape):
    rng = seeded(shape)
    for _ in range(30):
        text = make_text(shape, rng.choice([0, 1, 9, 50]), rng)
        other = make_text(rng.choice([shape, "binary"]), rng.choice([0, 1, 9, 50]), rng)
        if type(other) is type(text):
            expected = least_longest(substrings(text) & substrings(other))
            assert SuffixIndex(text).longest_common_substring(other) == expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [0, 1, 60])
def test_suffix_tree(shape, size):
    text = make_text(shape, size, seeded(shape))
    check_tree(SuffixIndex(text), text)
