"""Give each handwritten digit a lasting address in the clustering of all that came before it.

Each image is offered with its distance to every earlier one, so the forest is always their exact
single linkage. Three trackers name the clusters at three thresholds. Halfway, the program saves
its state, and goes on from the saved copy.

The data are the UCI "Optical Recognition of Handwritten Digits" images by E. Alpaydin and
C. Kaynak, as scikit-learn ships them. Needs scikit-learn.
"""

import pickle
from contextlib import ExitStack

import numpy as np
from sklearn.datasets import load_digits

from dynsld import ClusterTracker, DynSLD

THRESHOLDS = (24.0, 21.0, 18.0)
LARGE = 40  # A merge is shown if it renames so many images.

images, digits = load_digits(return_X_y=True)


def address(trackers: list[ClusterTracker[int]], image: int) -> str:
    return ".".join(str(tracker[image]) for tracker in trackers)


def add(forest: DynSLD[int], trackers: list[ClusterTracker[int]], new: int) -> None:
    with ExitStack() as blocks:
        logs = [blocks.enter_context(tracker.record_events()) for tracker in trackers]
        forest.offer_many(new, range(new), np.linalg.norm(images[:new] - images[new], axis=1))
    for tracker, events in zip(trackers, logs, strict=True):
        for event in events:
            if event.kind == "merge" and len(event.moved) >= LARGE:
                (kept,) = event.after
                print(
                    f"Image {new}, a {digits[new]}, merges {event.before} within "
                    f"{tracker.threshold:g}: cluster {kept} gains {len(event.moved)} images "
                    f"and has {tracker.size(kept)}."
                )


forest = DynSLD(vertices=[0])
trackers = [forest.track(threshold) for threshold in THRESHOLDS]
half = len(images) // 2
for new in range(1, half):
    add(forest, trackers, new)

print(f"Saving {len(forest)} images. The last has the address {address(trackers, half - 1)}.")
forest, trackers = pickle.loads(pickle.dumps((forest, trackers)))
print(f"Resumed with {len(forest)} images. It has the address {address(trackers, half - 1)}.")

for new in range(half, len(images)):
    add(forest, trackers, new)
for tracker in trackers:
    print(f"Within {tracker.threshold:g} there are {len(tracker.sizes())} clusters.")
