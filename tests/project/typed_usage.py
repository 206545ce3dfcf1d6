"""What a user's type checker should see. Under --strict, an ignore that is not needed fails."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from typing_extensions import assert_type

from cartesian import CartesianDict, CartesianTree, MaxCartesianTree, Node
from cartesian.strings import SuffixCorpus, SuffixIndex
from dynsld import ClusterTracker, DynSLD, Edge, GraphSLD

word, frame = str(1), pl.DataFrame()

tree = CartesianTree([3, 1, 2])
assert_type(tree, CartesianTree[int])
assert_type(tree[0], int)
assert_type(tree[1:], CartesianTree[int])
assert_type(tree.min(default=None), int | None)
assert_type(tree.root, Node[int] | None)
assert_type(tree.node(0).value, int)
assert_type(next(tree.iter_sorted()), tuple[int, int])
assert_type(tree.argmin_many([0], [2]), NDArray[np.int64])
assert_type(MaxCartesianTree(["a"]).copy().max(), str)
tree.append("four")  # type: ignore[arg-type]
assert_type(CartesianTree(), CartesianTree[Any])
CartesianTree([1], strategy="serach")  # type: ignore[arg-type]

prices = CartesianDict({"a": 1.5})
assert_type(prices, CartesianDict[str, float])
assert_type(prices.argmin("a"), str)
assert_type(prices.min(default=None), float | None)
assert_type(prices.get("a"), float | None)
assert_type(prices.get("a", word), float | str)
assert_type(prices.pop("a", None), float | None)
assert_type(prices.keys()[0], str)
assert_type(CartesianDict(), CartesianDict[Any, Any])
assert_type(CartesianDict(frame), CartesianDict[Any, Any])
assert_type(next(iter(prices.items())), tuple[str, float])
assert_type(next(iter(prices.keys())), str)
assert_type(CartesianDict[int, float].from_arrays([1], [1.5]), CartesianDict[int, float])

assert_type(DynSLD([(word, "b", 1.0)]), DynSLD[str])
assert_type(DynSLD(), DynSLD[Any])
assert_type(DynSLD(vertices=["a"]), DynSLD[str])
assert_type(DynSLD(frame), DynSLD[Any])
assert_type(GraphSLD(np.zeros((1, 3))), GraphSLD[Any])
assert_type(GraphSLD.from_table(frame, ["a", "i"], ["b", "j"]), GraphSLD[Any])
assert_type(GraphSLD[str].from_distances([1], names=["a", "b"]), GraphSLD[str])
assert_type(DynSLD.from_linkage([[0, 1, 1, 2]]), DynSLD[int])
GraphSLD.from_neighbors([[1], [0]], [[1], [1]], names=["a", "b"]).link("a", "c", 1)
DynSLD(strategy="serach")  # type: ignore[arg-type]

# As for a dict, pyright takes the literals in a list of tuples for the only ones there can be.
forest = DynSLD[str]([("a", "b", 1.0)])
assert_type(forest, DynSLD[str])
assert_type(forest.cluster("a", 1.0), list[str])
assert_type(forest.bottleneck("a", "b"), Edge[str] | None)
assert_type(DynSLD.from_arrays([0], [1], [1.0]), DynSLD[int])
assert_type(GraphSLD.from_arrays([0], [1], [1.0]).spanning_edges(), list[Edge[int]])
assert_type(GraphSLD([(word, "b", 1.0)]).copy(), GraphSLD[str])
assert_type(forest.offer("a", "c", 1.0), Edge[str] | None)
assert_type(forest.track(1.0), ClusterTracker[str, DynSLD[str]])
assert_type(forest.track(1.0).container.offer("a", "c", 1.0), Edge[str] | None)
assert_type(forest.track(1.0).members(0), list[str])
forest.link("a", 3, 1.0)  # type: ignore[arg-type]

assert_type(SuffixIndex("text").longest_repeat(), str)
assert_type(SuffixIndex(b"text").text, bytes)
SuffixIndex("text").count(b"t")  # type: ignore[arg-type]
assert_type(SuffixIndex([1, 2]).text, tuple[int, ...])
assert_type(SuffixIndex((1, 2)).next_counts([1]), dict[int, int])
assert_type(SuffixCorpus({1: "text"}).next_counts("t"), dict[str, int])
assert_type(SuffixCorpus({"name": [1, 2]}).find_all([1]), list[tuple[str, int]])
