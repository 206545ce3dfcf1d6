"""Keep the regions of an image up to date while it is painted on.

Each pixel is a vertex, and is linked to its neighbours by the difference in brightness. A region
is then a cluster: pixels that can be reached from each other by small steps in brightness.
"""

import numpy as np

from dynsld import GraphSLD

SIDE = 200
STEP = 0.1  # Neighbours that differ by no more than this are in one region.

# A dark, noisy background with a bright disc and a grey square.
rows, columns = np.indices((SIDE, SIDE))
image = np.random.default_rng(0).normal(0.1, 0.02, (SIDE, SIDE))
image[(rows - 70) ** 2 + (columns - 70) ** 2 < 40**2] += 0.8
image[130:180, 120:180] += 0.4

pixel = rows * SIDE + columns
u = np.concatenate([pixel[:, :-1].ravel(), pixel[:-1].ravel()])
v = np.concatenate([pixel[:, 1:].ravel(), pixel[1:].ravel()])
brightness = image.ravel()
graph = GraphSLD.from_arrays(u, v, abs(brightness[u] - brightness[v]))


def show(title: str) -> None:
    print(title)
    for region in graph.clusters(STEP, min_size=100):
        print(f"{region.size:8} pixels of brightness {brightness[region.members()].mean():.2f}")


show("The largest regions:")

# Paint a dark line through the disc, and give the edges at those pixels their new weights.
line = pixel[20:120, 80]
brightness[line] = 0.1
touched = np.isin(u, line) | np.isin(v, line)
for a, b in zip(u[touched], v[touched], strict=True):
    graph.set_weight(a, b, abs(brightness[a] - brightness[b]))

show("After a line has cut the disc in two:")
