"""Cluster a stream of handwritten digits in a sliding window, at two thresholds.

Each image joins the graph with an edge to every image in the window that is within a cut-off,
and leaves it again 600 images later. The clusters at any threshold up to the cut-off are exact
after every step.

The data is "Optical Recognition of Handwritten Digits" by E. Alpaydin and C. Kaynak (UCI Machine
Learning Repository), as shipped with scikit-learn, which this example needs.
"""

from __future__ import annotations

from collections import Counter
from time import perf_counter

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_digits

from dynsld import GraphSLD

WINDOW = 600
CUT_OFF = 30.0
THRESHOLDS = (20.0, 25.0)
SHOWN = 5


def describe(graph: GraphSLD[int], digits: NDArray[np.int64], threshold: float) -> str:
    """Name the largest clusters by their size and their most common digit."""
    labels, members = graph.labels(threshold), np.array(graph.vertices)
    largest = []
    for label, size in Counter(labels.tolist()).most_common(SHOWN):
        digit, count = Counter(digits[members[labels == label]].tolist()).most_common(1)[0]
        largest.append(f"{size} ({count / size:.0%} '{digit}')")
    return f"{labels.max() + 1:3} clusters, the largest of {', '.join(largest)}"


def main() -> None:
    images, digits = load_digits(return_X_y=True)
    graph: GraphSLD[int] = GraphSLD()
    spent, edges = 0.0, 0
    for new, image in enumerate(images):
        oldest = max(new - WINDOW + 1, 0)
        distances = np.linalg.norm(images[oldest:new] - image, axis=1)
        near = np.flatnonzero(distances <= CUT_OFF)
        edges += len(near)

        start = perf_counter()
        if oldest:
            graph.remove_vertex(oldest - 1)
        graph.add_vertex(new)
        graph.link_many([new] * len(near), oldest + near, distances[near])
        spent += perf_counter() - start

        if (new + 1) % WINDOW == 0 or new + 1 == len(images):
            print(f"images {oldest} to {new}, {len(graph.edges()):,} edges")
            for threshold in THRESHOLDS:
                print(f"  within {threshold:g}: {describe(graph, digits, threshold)}")

    steps = len(images)
    print(f"The mean step added {edges / steps:.0f} edges and took {spent / steps * 1e6:.0f} µs.")


if __name__ == "__main__":
    main()
