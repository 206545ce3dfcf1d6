"""Nothing relies on NumPy's default integer, which has 32 bits on some systems."""

import ast

import numpy as np
import pytest
from freshness import PACKAGES, ROOT
from narrow_ints import narrow_ints  # noqa: F401 (a fixture)
from oracles import cartesian_parents, seeded

from cartesian import CartesianTree
from dynsld import DynSLD, GraphSLD

# By function, the position of its dtype.
NEED_A_DTYPE = {"arange": 3, "indices": 1, "tri": 3}
SIZE = 5000


def relies_on_the_default(call):
    name = getattr(call.func, "attr", "")
    dtypes = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
    of_numpy = ast.unparse(call.func).startswith("np.")
    if of_numpy and not dtypes and len(call.args) <= NEED_A_DTYPE.get(name, -1):
        return True
    if of_numpy and name == "full" and len(call.args) == 2 and not dtypes:
        return not any(word in ast.unparse(call.args[1]) for word in ("inf", "nan", ".0"))
    named = {ast.unparse(argument) for argument in (*call.args, *dtypes)}
    return (of_numpy or name in ("astype", "view")) and bool(named & {"int", "np.int_", "np.long"})


def reliances(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [ast.unparse(call) for call in calls if relies_on_the_default(call)]


def test_no_source_leaves_the_width_of_ints_open():
    sources = [path for top in PACKAGES for path in (ROOT / top).rglob("*.py")]
    found = {path.name: reliances(path.read_text(encoding="utf-8")) for path in sources}
    assert not {name: calls for name, calls in found.items() if calls}


def test_an_open_width_is_found():
    calls = ["np.arange(1, 5)", "np.full(3, NONE)", "np.zeros(3, int)", "x.astype(np.int_)"]
    assert reliances("\n".join([*calls, "np.arange(5, dtype=np.int32)"])) == calls


@pytest.mark.parametrize("strategy", ["walk", "search"])
def test_a_sequence_with_narrow_ints(strategy):
    rng = seeded(strategy)
    items = rng.sample(range(SIZE), SIZE)
    tree = CartesianTree(items, strategy=strategy)
    for target in tree, items:
        target[1:2] = [4, 5]
        target[10:4000:2] = range(1995)
        del target[5:3000:7]
        target.reverse()
        target.extend(range(SIZE))
    tree.insert_many([3, 1], [7, 8])
    tree.set_many([4, 1], [9, 9])
    tree.delete_many([1, 4])
    assert tree == items
    starts = list(range(0, SIZE, 50))
    results = tree.argmin_many(starts, SIZE), tree.parents(), *tree.nearest_smaller_values()
    assert {result.dtype for result in results} == {np.dtype(np.int64)}
    assert results[0].tolist() == [items.index(min(items[i:SIZE]), i) for i in starts]
    assert tree[:300].parents().tolist() == cartesian_parents(items[:300])
    tree.sort()
    tree.validate()


@pytest.mark.parametrize("cls", [DynSLD, GraphSLD])
def test_a_forest_with_narrow_ints(cls):
    rng = seeded(cls.__name__)
    u, v = [rng.randrange(i) for i in range(1, SIZE)], list(range(1, SIZE))
    weights = [rng.random() for _ in u]
    built = cls.from_table({"u": u, "v": v, "weight": weights})
    linkage = built.to_linkage()
    for count in 3, 100, 3000:
        built.cut_many(u[:count], v[:count])
        built.link_many(u[:count], v[:count], weights[:count])
    assert np.array_equal(DynSLD.from_linkage(linkage).to_linkage(), built.copy().to_linkage())
    results = built.labels(0.5), built.labels(n_clusters=9), built.cluster_size_many(u, 0.5)
    assert {result.dtype for result in (*results, built.to_arrays()[0])} == {np.dtype(np.int64)}
    assert built.merge_height_many(u, v).tolist() == weights
    assert cls.from_distances([3, 1, 2]).merge_height(0, 1) == 2
    built.validate()


def test_strings_with_narrow_ints():
    pytest.importorskip("pydivsufsort")
    from cartesian.strings import SuffixIndex

    text = "".join(seeded("text").choices("abĀ", k=SIZE))
    index = SuffixIndex(text)
    index.replace(5, 9, "abba")
    text = text[:5] + "abba" + text[9:]
    assert index.suffix_array().dtype == index.lcp_array().dtype == np.int64
    assert index.suffix_array().tolist() == sorted(range(SIZE), key=lambda i: text[i:])
    assert list(index.find_all("abba")) == [i for i in range(SIZE) if text.startswith("abba", i)]
    index.validate()
