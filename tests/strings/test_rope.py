"""The counted B-tree against a list."""

import numpy as np
import pytest
from oracles import seeded

from cartesian.strings._audit import audit_rope
from cartesian.strings._rope import Rope

PLACES = {
    "front": lambda rng, count: 0,
    "back": lambda rng, count: count,
    "middle": lambda rng, count: count // 2,
    "anywhere": lambda rng, count: rng.randint(0, count),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("size", [0, 32, 33, 1025])
def test_all_the_promised_room_can_be_used(place, size):
    rng, room = seeded(place, size), 6000
    items = list(range(size))
    rope = Rope(np.array(items, np.int32), -np.array(items, np.int32), room)
    for item in range(size, size + room):
        assert rope.has_room(size + room - item)
        position = PLACES[place](rng, len(items))
        rope.insert(position, item, -item)
        items.insert(position, item)
        if item % 2000 == 0:  # Leave some pages empty.
            start = rng.randrange(len(items))
            for gone in items[start : start + 200]:
                rope.remove(rope.slot[gone])
            del items[start : start + 200]
    assert rope.used <= len(rope.fill)
    assert not rope.has_room(room)
    audit_rope(rope)
    assert rope.items(0, rope.count).tolist() == items == (-rope.values(0, rope.count)).tolist()
    assert [rope.at(i) for i in range(len(items))] == items
    assert [rope.position(item) for item in items] == list(range(len(items)))
