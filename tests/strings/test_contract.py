"""Bad input, stale nodes, copies and threads."""

import array
import copy
import itertools
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from oracles import seeded
from strings.texts import make_text

from cartesian import StaleNodeError
from cartesian.strings import SuffixIndex, SuffixNode, _edits

pytest.importorskip("pydivsufsort")

ROOT = Path(__file__).parents[2]
TAKING_TEXT = {
    "replace": (1, 3),
    "insert": (1,),
    "append": (),
    "count": (),
    "find_all": (),
    "find_any": (),
    "match_lengths": (),
    "locate": (),
    "next_counts": (),
    "longest_match": (),
    "longest_common_substring": (),
    "__contains__": (),
}


class Titled(SuffixIndex):
    pass


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_public_names():
    assert public(SuffixNode) == {"label", "count", "children", "parent"}
    assert public(SuffixIndex) == {
        *("text", "replace", "insert", "delete", "append", "count", "find_all", "lce"),
        *("longest_repeat", "distinct_substrings", "longest_common_substring"),
        *("suffix_array", "lcp_array", "root", "locate", "copy", "validate"),
        *("next_counts", "longest_match", "lce_many", "match_lengths", "find_any"),
    }


@pytest.mark.parametrize("method", TAKING_TEXT)
@pytest.mark.parametrize(("text", "other"), [("banana", b"an"), (b"banana", "an")])
def test_the_wrong_kind_of_text_changes_nothing(method, text, other):
    index = SuffixIndex(text)
    node = index.root
    for bad in (other, other[:0], None, 97, ["a"], np.zeros((2, 2))):
        with pytest.raises(TypeError, match=f"must be {type(text).__name__}.*{type(bad).__name__}"):
            getattr(index, method)(*TAKING_TEXT[method], bad)
    assert (index.text, node.count) == (text, 6)


@pytest.mark.parametrize("bad", [None, 5, np.int64(5), {1, 2}, iter([1])])
def test_only_text_can_be_indexed(bad):
    with pytest.raises(TypeError, match="text must be str or bytes"):
        SuffixIndex(bad)


@pytest.mark.parametrize("method", TAKING_TEXT)
@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        ("ab", TypeError, "array of tokens like the indexed text, not str"),
        (b"", TypeError, "array of tokens like the indexed text, not bytes"),
        (7, TypeError, "not int"),
        ([1, "a"], TypeError, "position 1 must be an integer token, not str"),
        ([1, None], TypeError, "position 1 must be an integer token, not NoneType"),
        ([[1, 2]], TypeError, "position 0 must be an integer token, not list"),
        ([1, -1], ValueError, "position 1 is -1, but a token"),
        ([1, 2**31], ValueError, "position 1 is 2147483648"),
        ([10**400], ValueError, "position 0 is <int of"),
        ((1, 2.5), ValueError, "position 1 is 2.5"),
        ([float("nan")], ValueError, "position 0 is nan"),
        (np.array([1, -1], np.int8), ValueError, "position 1 is -1"),
        (np.array([1, 2**64 - 1], np.uint64), ValueError, "position 1 is 18446744073709551615"),
        (np.array([1, np.inf]), ValueError, "position 1 is inf"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, "position 1 is masked"),
        (np.array([True]), TypeError, "not bool"),
        (np.zeros((2, 2), np.int32), ValueError, "dimension"),
        (range(2**40), ValueError, "limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_token_changes_nothing(method, bad, error, message):
    index = SuffixIndex([5, 6, 5, 6])
    node = index.root
    with pytest.raises(error, match=message):
        getattr(index, method)(*TAKING_TEXT[method], bad)
    assert (index.text, node.count) == ((5, 6, 5, 6), 4)


def test_tokens_come_in_many_forms():
    pandas = pytest.importorskip("pandas")
    forms = [
        *(range(3, 6), [3, np.int8(4), 5.0], array.array("H", [3, 4, 5])),
        *(np.array([3, 4, 5], dtype) for dtype in ("u1", ">i2", "u8", "f4", "O")),
        np.array([5, 0, 4, 0, 3])[::-2],
        *(pandas.Series([3, 4, 5], [9, 8, 7], dtype) for dtype in ("Int64", "category")),
    ]
    for tokens in forms:
        index = SuffixIndex(tokens)
        index.append(tokens)
        assert index.longest_repeat() == index.locate([3]).label == (3, 4, 5)
        assert {type(token) for token in (*index.text, *index.next_counts([]))} == {int}


def test_an_array_of_tokens_is_copied():
    tokens = np.array([3, 4, 3], np.int64)
    index = SuffixIndex(tokens)
    assert tokens.tolist() == [3, 4, 3]
    tokens[:] = 0
    assert index.text == (3, 4, 3)


def test_bytes_like_and_subclassed_input():
    index = SuffixIndex(bytearray(range(256)))
    index.append(memoryview(b"\xff-\x00-")[::2])
    assert index.text == bytes(range(256)) + b"\xff\x00"
    assert index.find_all(bytearray(b"\xff")) == [255, 256]
    assert type(SuffixIndex(np.str_("abc")).text) is str
    assert SuffixIndex("banana").longest_common_substring(SuffixIndex("nanny")) == "nan"


@pytest.mark.parametrize("empty", ["", b"", ()])
def test_the_empty_text(empty):
    index = SuffixIndex(empty)
    assert (index.count(empty), index.find_all(empty), empty in index) == (1, [0], True)
    assert index.longest_repeat() == index.longest_common_substring(index) == empty
    assert index.suffix_array().dtype == index.lcp_array().dtype == np.int64
    assert (len(index), index.distinct_substrings(), index.root.children) == (0, 0, [])
    assert (index.next_counts(empty), index.longest_match(empty)) == ({}, 0)
    assert index.lce_many([], []).dtype == np.int64


def test_indices():
    index = SuffixIndex("banana")
    index.insert(10**30, "s")
    index.insert(-(10**30), "(")
    index.replace(np.int8(3), 1, "-")
    assert index.text == "(ba-nanas"
    for bad in (9, -10, 10**30, -(2**63)):
        with pytest.raises(IndexError, match=str(bad)):
            index.lce(0, bad)
    with pytest.raises(IndexError, match="index 9 at position 1"):
        index.lce_many([0, 1], [0, 9])
    with pytest.raises(ValueError, match="i has 2 indices but j has 1"):
        index.lce_many([0, 1], [0])
    for bad in (1.0, "1", [1]):
        with pytest.raises(TypeError):
            index.delete(0, bad)
    with pytest.raises(TypeError):
        index.insert(None, "x")
    assert index.text == "(ba-nanas"


@pytest.mark.usefixtures("direction")
@pytest.mark.parametrize("text", ["banana😀", b"bananas", (5, 1, 7, 1, 7, 1, 2**31 - 1)])
def test_subscripts_read_as_on_the_text(text):
    index = SuffixIndex(text[:3])
    index.append(text[3:])
    bounds = [None, -(10**30), -8, -3, 0, np.int8(2), 6, 7, 10**30]
    for where in itertools.product(bounds, bounds, [None, 2, -1, -3, 10**30]):
        assert index[slice(*where)] == text[slice(*where)]
    assert [index[i] for i in range(-7, 7)] == [*text, *text]
    for bad, error in [(7, IndexError), (-8, IndexError), (1.0, TypeError), (text, TypeError)]:
        with pytest.raises(error):
            index[bad]
    with pytest.raises(ValueError, match="step cannot be zero"):
        index[::0]


def test_an_index_that_edits_the_text_is_read_first():
    class Meddler:
        def __index__(self):
            index.delete(2, None)
            return 5

    index = SuffixIndex("banana")
    with pytest.raises(IndexError):
        index.lce(4, Meddler())
    index.replace(Meddler(), 6, "d")
    assert index.text == "bad"


def test_the_size_limit(monkeypatch):
    monkeypatch.setattr(_edits, "MAX_ITEMS", 8)
    index = SuffixIndex("banana")
    for call in (lambda: index.append("abc"), lambda: SuffixIndex("a" * 9)):
        with pytest.raises(ValueError, match="9 symbols are more than the limit of 8"):
            call()
    assert index.text == "banana"


def test_init_never_run_or_run_twice():
    index = SuffixIndex.__new__(SuffixIndex)
    index.append("abab")
    node = index.locate("ab")
    index.__init__(b"xyx")
    assert index.longest_repeat() == b"x"
    assert repr(node) == "SuffixNode(stale)"
    with pytest.raises(TypeError):
        SuffixNode()
    with pytest.raises(AttributeError):
        _ = SuffixNode.__new__(SuffixNode).children


@pytest.mark.usefixtures("route")
def test_nodes_go_stale_with_an_edit():
    index = SuffixIndex("banana")
    node = index.locate("a")
    index.delete(2, 2)
    assert {node, index.locate("ana").parent} == {node}
    assert node != index.copy().locate("a")
    index.delete(0, None)
    for name in public(SuffixNode):
        with pytest.raises(StaleNodeError):
            getattr(node, name)


def test_a_node_that_is_found_again_has_the_same_hash():
    index, other = SuffixIndex("banana"), SuffixIndex("banana")
    before = hash(index.locate("a"))
    held = other.locate("a")  # It may take the memory of the dropped node.
    assert hash(index.locate("a")) == before and index.locate("a") != held


def test_repr_is_short():
    index = SuffixIndex("a" * 1000)
    assert repr(index) == f"SuffixIndex('{'a' * 40}'... 960 more)"
    assert repr(index.locate("a" * 999)) == f"SuffixNode('{'a' * 40}'..., count=2)"


@pytest.mark.parametrize("text", ["a\0\ud800😀a", b"\0\xff\0", (0, 2**31 - 1, 0)])
@pytest.mark.parametrize(
    "clone", [Titled.copy, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_are_independent(text, clone):
    index = Titled(text)
    index.title = "first"
    twin = clone(index)
    index.delete(0, 1)
    assert (type(twin), twin.text, twin.title) == (Titled, text, "first")


def test_a_format_1_pickle_loads():
    index = pickle.loads((ROOT / "tests/fixtures/suffix_index_format_1.pickle").read_bytes())
    assert index.text == "banana\0😀 bandana"
    assert index.find_all("ban") == [0, 9]


def test_a_format_2_pickle_loads():
    index = pickle.loads((ROOT / "tests/fixtures/suffix_index_format_2.pickle").read_bytes())
    assert index.text == (7, 0, 2**31 - 1, 7, 0)
    assert index.find_all([7, 0]) == [0, 3]


def test_only_tokens_need_format_2():
    assert [SuffixIndex(text).__reduce__()[2]["format"] for text in ("a", b"a", [1])] == [1, 1, 2]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"format": 3, "text": "a", "attributes": {}}, "format 3"),
        ({"format": 2, "tokens": (-1,), "attributes": {}}, "inconsistent"),
        ("a", "format None"),
        ({"format": 1, "attributes": {}}, "inconsistent"),
        ({"format": 1, "text": [1], "attributes": {}}, "inconsistent"),
        ({"format": 1, "text": "a", "attributes": {"title": 1}}, "inconsistent"),
    ],
)
def test_bad_pickles_are_refused(state, message):
    index = SuffixIndex("banana")
    with pytest.raises(ValueError, match=message):
        index.__setstate__(state)
    assert index.text == "banana"


def test_without_pydivsufsort_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pydivsufsort", None)
    with pytest.raises(ImportError, match="pip install pydivsufsort"):
        SuffixIndex("banana")


def test_validate_notices_damage():
    def change_a_bwt_symbol(suffixes):
        suffixes.order.set_tag(0, ord("z"))

    def raise_an_entry(suffixes):
        suffixes.order.set_key(suffixes.order.node_at(1), ~2)

    def swap_ranks(suffixes):
        suffixes.order.swap_blocks(3, 4, 5)

    def lose_a_leaf(suffixes):
        suffixes.text.rope.pages.home[0] += 1

    for damage in (change_a_bwt_symbol, raise_an_entry, swap_ranks, lose_a_leaf):
        index = SuffixIndex("banana")
        damage(index._core.suffixes)
        with pytest.raises(AssertionError):
            index.validate()


def test_threads_take_turns():
    index = SuffixIndex(make_text("source", 3000, seeded()))

    def write(mark):
        for typed in range(1, 41):
            index.insert(0, mark * (200 if typed % 10 == 0 else 1))
            assert index.count(mark) == typed + typed // 10 * 199

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "①②③④"))
    index.validate()
