"""Correct a clustering of handwritten digits, one edge at a time.

Single linkage merges two clusters as soon as one image of each is alike. This program finds the
edges that join large clusters of different digits, cuts them, and shows what each cut changes.

The data are the UCI "Optical Recognition of Handwritten Digits" images by E. Alpaydin and
C. Kaynak, as scikit-learn ships them. Needs scikit-learn, which brings SciPy.
"""

from collections import Counter
from time import perf_counter

from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

from dynsld import DynSLD, Edge

THRESHOLD = 25.0
LARGE = 20

images, digits = load_digits(return_X_y=True)
forest = DynSLD.from_sparse(minimum_spanning_tree(cdist(images, images)))


def commonest(members: list[int]) -> tuple[int, int]:
    """Return the commonest digit among some images, and its count."""
    return Counter(digits[members].tolist()).most_common(1)[0]


def digit_below(child: Edge[int] | None) -> int | None:
    """Return the commonest digit of the cluster under a node, if that cluster is large."""
    if child is None or forest.cluster_size(child.u, child.weight) < LARGE:
        return None
    return commonest(forest.cluster(child.u, child.weight))[0]


def report() -> None:
    labels = forest.labels(THRESHOLD).tolist()
    print(f"Clusters of at least {LARGE} images at distance {THRESHOLD}:")
    for label, size in Counter(labels).most_common():
        if size >= LARGE:
            digit, count = commonest(forest.cluster(labels.index(label), THRESHOLD))
            print(f"  {size:5} images, {count / size:4.0%} of them the digit {digit}")


print(f"{len(forest)} images; the dendrogram is {forest.height} merges deep.")
report()
for u, v, weight in sorted(forest.edges(), key=lambda edge: edge.weight):
    a, b = map(digit_below, forest.children(u, v))
    if weight <= THRESHOLD and a is not None and b is not None and a != b:
        with forest.record_changes() as changes:
            start = perf_counter()
            forest.cut(u, v)
            spent = perf_counter() - start
        print(
            f"Cut the edge of length {weight:.1f} between {a}s and {b}s: "
            f"{len(changes)} parents changed in {spent * 1e6:.0f} µs."
        )
report()
