"""The rule for cluster ids, worked out from `labels` after each update."""

from collections import Counter

from dynsld import ClusterEvent

KINDS = {(0, 1): "birth", (1, 0): "death", (1, 1): "resize", (2, 1): "merge", (1, 2): "split"}


class IdModel:
    def __init__(self, container, threshold, ids=None):
        self.container, self.threshold = container, threshold
        self.ids = dict(self.labels() if ids is None else ids)
        self.next_id = max([-1, *self.ids.values()]) + 1

    def labels(self):
        labels = self.container.labels(self.threshold).tolist()
        return dict(zip(self.container.vertices, labels, strict=True))

    def update(self):
        """Catch up with one update, and return its events."""
        labels, old = self.labels(), self.ids
        state = self.container.__reduce__()[2]["vertices"]
        order = [*range(state)] if isinstance(state, int) else state
        oldest = {}
        for rank, v in enumerate(order):
            oldest.setdefault(labels[v], rank)
        shared, given = Counter((old[v], labels[v]) for v in order if v in old), {}
        for id, label in sorted(shared, key=lambda pair: (-shared[pair], pair[0], oldest[pair[1]])):
            if label not in given and id not in given.values():
                given[label] = id
        for label in oldest:
            if label not in given:
                given[label], self.next_id = self.next_id, self.next_id + 1
        self.ids = {v: given[labels[v]] for v in order}
        return events_between(old, self.ids)

    def check(self, tracker):
        assert dict(tracker) == self.ids
        assert tracker.labels().tolist() == [self.ids[v] for v in self.container.vertices]
        assert tracker.sizes() == Counter(self.ids.values())


def events_between(old, new):
    changed = [v for v in {**new, **old} if old.get(v) != new.get(v)]
    events = []
    while changed:
        members, size = {changed[0]}, 0
        while len(members) > size:
            size = len(members)
            before, after = ({ids[v] for v in members if v in ids} for ids in (old, new))
            members |= {v for v in old if old[v] in before} | {v for v in new if new[v] in after}
        kind = KINDS.get((min(len(before), 2), min(len(after), 2)), "regroup")
        moved = tuple(v for v in changed if v in members)
        events.append(ClusterEvent(kind, tuple(sorted(before)), tuple(sorted(after)), moved))
        changed = [v for v in changed if v not in members]
    return sorted(events, key=lambda event: (event.before, event.after))
