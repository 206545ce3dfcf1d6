"""Bad input, failures midway, stale nodes, copies and threads."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from oracles import seeded
from strings.texts import distant_match, make_text

from cartesian import StaleNodeError
from cartesian.strings import SuffixIndex, SuffixNode, _state
from cartesian.strings._codes import encode
from cartesian.strings._edit import Edit

pytest.importorskip("pydivsufsort")

ROOT = Path(__file__).parents[2]
TAKING_TEXT = {
    "replace": (1, 3),
    "insert": (1,),
    "append": (),
    "count": (),
    "find_all": (),
    "locate": (),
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


@pytest.mark.parametrize("bad", [None, 5, ["a"], np.arange(3)])
def test_only_text_can_be_indexed(bad):
    with pytest.raises(TypeError, match="text must be str or bytes"):
        SuffixIndex(bad)


def test_bytes_like_and_subclassed_input():
    index = SuffixIndex(bytearray(range(256)))
    index.append(memoryview(b"\xff-\x00-")[::2])
    assert index.text == bytes(range(256)) + b"\xff\x00"
    assert index.find_all(bytearray(b"\xff")) == [255, 256]
    assert type(SuffixIndex(np.str_("abc")).text) is str
    assert SuffixIndex("banana").longest_common_substring(SuffixIndex("nanny")) == "nan"


@pytest.mark.parametrize("empty", ["", b""])
def test_the_empty_text(empty):
    index = SuffixIndex(empty)
    assert (index.count(empty), index.find_all(empty), empty in index) == (1, [0], True)
    assert index.longest_repeat() == index.longest_common_substring(index) == empty
    assert index.suffix_array().dtype == index.lcp_array().dtype == np.int64
    assert (len(index), index.distinct_substrings(), index.root.children) == (0, 0, [])


def test_indices():
    index = SuffixIndex("banana")
    index.insert(10**30, "s")
    index.insert(-(10**30), "(")
    index.replace(np.int8(3), 1, "-")
    assert index.text == "(ba-nanas"
    for bad in (9, -10, 10**30, -(2**63)):
        with pytest.raises(IndexError, match=str(bad)):
            index.lce(0, bad)
    for bad in (1.0, "1", [1]):
        with pytest.raises(TypeError):
            index.delete(0, bad)
    with pytest.raises(TypeError):
        index.insert(None, "x")
    assert index.text == "(ba-nanas"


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
    monkeypatch.setattr(_state, "MAX_ITEMS", 8)
    index = SuffixIndex("banana")
    for call in (lambda: index.append("abc"), lambda: SuffixIndex("a" * 9)):
        with pytest.raises(ValueError, match="9 characters are more than the limit of 8"):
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


def test_repr_is_short():
    index = SuffixIndex("a" * 1000)
    assert repr(index) == f"SuffixIndex('{'a' * 40}'... 960 more)"
    assert repr(index.locate("a" * 999)) == f"SuffixNode('{'a' * 40}'..., count=2)"


@pytest.mark.parametrize("text", ["a\0\ud800😀a", b"\0\xff\0"])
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


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"format": 2, "text": "a", "attributes": {}}, "format 2"),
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
    def swap_letters(suffixes):
        suffixes.text.value[0] = ord("z")

    def raise_an_entry(suffixes):
        suffixes.path.set_key(suffixes.path.node_at(1), ~2)

    def lose_a_slot(suffixes):
        suffixes.order.slot[0] += 1

    for damage in (swap_letters, raise_an_entry, lose_a_slot):
        index = SuffixIndex("banana")
        damage(index._state.suffixes)
        with pytest.raises(AssertionError):
            index.validate()


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_failure_at_any_allocation_leaves_the_old_text_or_the_new(error, monkeypatch):
    text, new = make_text("source", 300, seeded()), make_text("fibonacci", 400, seeded())
    zeros, failures = np.zeros, 0

    def failing(*args, **kwargs):
        nonlocal countdown
        countdown -= 1
        if countdown == 0:
            raise error
        return zeros(*args, **kwargs)

    for attempt in range(1, 200):
        index, countdown = SuffixIndex(text), attempt
        allowed = [text[:100] + new + text[150:]]
        with monkeypatch.context() as patch:
            patch.setattr(np, "zeros", failing)
            try:
                index.replace(100, 150, new)
            except error:
                failures += 1
                allowed = [text] if error is MemoryError else [text, *allowed]
        assert index.text in allowed
        index.validate()
        if countdown > 0:
            break
    assert countdown > 0 and failures > 10


@pytest.mark.usefixtures("never_rebuild")
def test_a_planned_edit_needs_no_memory(monkeypatch):
    def refuse(*args, **kwargs):
        raise MemoryError

    text, ending = distant_match()
    index = SuffixIndex(text)
    edit = Edit(index._state.suffixes, len(text), len(text), encode(ending, str, "new"))
    edit.plan()
    with monkeypatch.context() as patch:
        patch.setattr(np, "zeros", refuse)
        edit.apply()
    assert index.text == text + ending
    index.validate()


OUT_OF_MEMORY = """
import random, resource
from cartesian.strings import SuffixIndex

text = random.Random(0).randbytes(300_000)
index = SuffixIndex(text)
unlimited = resource.getrlimit(resource.RLIMIT_AS)
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 2**23, unlimited[1]))
try:
    index.append(text)
except MemoryError:
    resource.setrlimit(resource.RLIMIT_AS, unlimited)
    index.validate()
    print(index.text == text)
"""


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")
def test_running_out_of_memory():
    run = subprocess.run([sys.executable, "-c", OUT_OF_MEMORY], capture_output=True, cwd=ROOT)
    assert run.stdout == b"True\n", run.stderr


def test_threads_take_turns():
    index = SuffixIndex(make_text("source", 3000, seeded()))

    def write(mark):
        for typed in range(1, 41):
            index.insert(0, mark * (200 if typed % 10 == 0 else 1))
            assert index.count(mark) == typed + typed // 10 * 199

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "①②③④"))
    index.validate()
