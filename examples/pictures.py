"""Draw a Cartesian tree and a dendrogram side by side. Needs matplotlib.

The README's picture comes from: python examples/pictures.py docs/images/trees.png
"""

import itertools
import math
import sys

from matplotlib.figure import Figure

from cartesian import CartesianTree
from dynsld import GraphSLD

EARTH_RADIUS_KM = 6371
CITIES = {  # latitude and longitude
    "Lisbon": (38.72, -9.14),
    "Madrid": (40.42, -3.70),
    "London": (51.51, -0.13),
    "Paris": (48.86, 2.35),
    "Brussels": (50.85, 4.35),
    "Amsterdam": (52.37, 4.90),
    "Berlin": (52.52, 13.40),
    "Prague": (50.08, 14.44),
    "Vienna": (48.21, 16.37),
    "Budapest": (47.50, 19.04),
    "Rome": (41.90, 12.50),
}


def kilometres(a, b):
    """Return the great-circle distance between two cities."""
    (lat_a, lon_a), (lat_b, lon_b) = (map(math.radians, CITIES[city]) for city in (a, b))
    cosine = math.sin(lat_a) * math.sin(lat_b)
    cosine += math.cos(lat_a) * math.cos(lat_b) * math.cos(lon_a - lon_b)
    return EARTH_RADIUS_KM * math.acos(cosine)


def main(target="trees.png"):
    digits = CartesianTree(map(int, "31415926535897"))
    cities = GraphSLD((a, b, kilometres(a, b)) for a, b in itertools.combinations(CITIES, 2))

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    digits.plot(left).set_title("Cartesian tree of the digits of π", pad=10)
    cities.plot(right).set_title("Single linkage of eleven capitals", pad=10)
    right.set_ylabel("km")
    for ax in (left, right):
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(target, dpi=100)
    print(f"Wrote {target}")


if __name__ == "__main__":
    main(*sys.argv[1:])
