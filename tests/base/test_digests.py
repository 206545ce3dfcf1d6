"""Public results are the same, bit for bit, on every platform.

Each digest was taken on x86-64 Linux. Other tests check that the results are right; these check
that no compiler, processor or system changes them. The haversine metric is left out, because it
calls the system's `sin` and `asin`.

A deliberate change of a result, such as another order of summation in a distance, needs a new
digest. Take it from the failure, and confirm it with the `windows` and `arm` tasks.
"""

import hashlib
import math
import random

import numpy as np
import pytest

from cartesian import CartesianDict, CartesianTree, MaxCartesianTree
from dynsld import DynSLD, GraphSLD, PointSLD

every_strategy = pytest.mark.parametrize("strategy", ["walk", "search", "auto"])


def digest(*results):
    """The `repr` of a float has all its bits, and that of a list has no dtype."""
    text = repr([np.asarray(result).tolist() for result in results])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def floats(rng, count):
    return [rng.random() for _ in range(count)]


def test_a_digest_sees_the_last_bit():
    assert digest([0.1]) != digest([math.nextafter(0.1, 1)])


@every_strategy
def test_sequences(strategy, workers):
    rng = random.Random(1)
    reals = CartesianTree(floats(rng, 2000), strategy=strategy)
    ints = MaxCartesianTree([rng.randrange(-9, 9) << 40 for _ in range(2000)], strategy=strategy)
    for _ in range(200):
        start, stop = sorted(rng.sample(range(2000), 2))
        for tree, value in (reals, rng.random() - 0.5), (ints, rng.randrange(-9, 9) << 40):
            tree.insert(start, value)
            tree.pop(stop)
            tree.add(start, stop, value)
    reals.set_many(range(0, 2000, 7), floats(rng, 286), workers=workers)
    ints.move(100, 900, 1000)
    lows = reals.argmin_many(range(1000), range(1000, 2000), workers=workers)
    results = list(reals), reals.parents(), lows, list(ints), ints.parents()
    assert digest(*results) == "a57040a646737b72"


def test_dicts():
    rng = random.Random(2)
    prices = CartesianDict(zip(floats(rng, 1000), floats(rng, 1000), strict=True))
    lows = []
    for key, value in zip(floats(rng, 300), floats(rng, 300), strict=True):
        prices[key] = value
        lows.append(prices.argmin(key, key + 0.1))
        del prices[lows[-1]]
    assert digest(lows, list(prices.items())) == "5ae2a53c8d7d8237"


@every_strategy
def test_forests(strategy, workers):
    rng = random.Random(3)
    v = list(range(1, 1500))
    u = [rng.randrange(max(i - 20, 0), i) for i in v]
    forest = DynSLD(zip(u, v, floats(rng, len(v)), strict=True), strategy=strategy)
    tracker = forest.track(0.8)
    for i in rng.sample(range(len(v)), 100):
        forest.cut(u[i], v[i])
        forest.link(u[i], v[i], rng.random())
    for step in 50, 3:
        forest.cut_many(u[::step], v[::step], workers=workers)
        forest.link_many(u[::step], v[::step], floats(rng, len(v[::step])), workers=workers)
    heights = forest.merge_height_many(v, v[::-1], workers=workers)
    results = forest.to_linkage(), heights, forest.stable_labels(8), tracker.labels()
    assert digest(*results) == "67956609b719ee22"


@every_strategy
def test_graphs_with_ties(strategy, workers):
    rng = random.Random(4)
    pairs = sorted({tuple(sorted(rng.sample(range(400), 2))) for _ in range(1500)})
    graph = GraphSLD([(u, v, rng.randrange(30) / 7) for u, v in pairs], strategy=strategy)
    rng.shuffle(pairs)
    for u, v in pairs[:150]:
        graph.set_weight(u, v, rng.randrange(30) / 7)
    for u, v in pairs[150:300]:
        graph.cut(u, v)
    graph.cut_many(*zip(*pairs[300:700], strict=True), workers=workers)
    assert digest(graph.to_linkage(), graph.labels(1.0)) == "49cc80d0263aa435"


def after_sliding(rows, radius, metric, workers):
    """Slide a window of 300 points over 340 rows, and return it with the names that it holds."""
    points = PointSLD.from_points(rows[:300], radius, metric=metric, min_samples=3, workers=workers)
    for name in range(300, 340):
        points.add(name, rows[name])
        points.remove(name - 300)
    return points, range(40, 340)


@pytest.mark.parametrize(
    ("metric", "width", "radius", "expected"),
    [
        ("euclidean", 2, 0.15, "6a0391bc1086583a"),
        ("euclidean", 24, 1.7, "169160f412379fe9"),
        ("manhattan", 3, 0.4, "f4002966df7c8e57"),
        ("cosine", 8, 0.08, "b31158aa23a26fea"),
    ],
)
def test_points(metric, width, radius, expected, workers):
    """Which of two equally heavy edges joins some points is not promised, so edges are left out."""
    rng = random.Random(5)
    rows = [floats(rng, width) for _ in range(340)]
    points, names = after_sliding(rows, radius, metric, workers)
    heights = points.merge_height_many(names, [*names[1:], names[0]])
    labels = [min(points.cluster(name, 0.8 * radius)) for name in names]
    assert digest(heights, labels, [points.core_distance(name) for name in names]) == expected


@pytest.mark.parametrize(
    ("metric", "symbols", "radius", "expected"),
    [
        ("hamming", [0, 0, 0, 1, 2], 0.45, "4da8be5a14d0fbe8"),
        ("mismatches", [0, 1, 2, 3, math.nan], 4, "7d54e0bc7415dad2"),
    ],
)
def test_points_that_count_differences(metric, symbols, radius, expected, workers):
    """Nearly all of these distances tie, so only the heights are promised."""
    rng = random.Random(7)
    rows = [rng.choices(symbols, k=13) for _ in range(340)]
    points, names = after_sliding(rows, radius, metric, workers)
    heights = points.merge_height_many(names, [*names[1:], names[0]])
    assert len(set(heights)) > 2
    assert digest(heights) == expected


def test_points_are_within_their_own_distance():
    """A fused multiply-add rounds this distance up."""
    radius = math.sqrt(0.4 * 0.4 + 0.7 * 0.7)
    assert PointSLD.from_points([[0, 0], [0.4, 0.7]], radius).merge_height(0, 1) == radius


def test_strings():
    pytest.importorskip("pydivsufsort")
    from cartesian.strings import SuffixCorpus, SuffixIndex

    rng = random.Random(6)

    def text(length):
        return "".join(rng.choices("ab\xe9\U0001f333", k=length))

    index, corpus = SuffixIndex(text(3000)), SuffixCorpus({i: text(200) for i in range(10)})
    for _ in range(50):
        start = rng.randrange(2900)
        index.replace(start, start + 5, text(5))
        corpus.append(rng.randrange(10), text(5))
    results = index.suffix_array(), index.lcp_array(), list(corpus.find_all("aba"))
    assert digest(*results) == "641c4e57fd449782"
