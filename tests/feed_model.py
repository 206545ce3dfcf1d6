"""A copy of a dendrogram that hears nothing but a complete feed."""

from contextlib import contextmanager


def ends(edge):
    return edge and frozenset((edge.u, edge.v))


def dendrogram(container):
    """From the ends of each spanning edge to its weight and the ends of its parent."""
    edges = getattr(container, "spanning_edges", container.edges)()
    return {ends(e): (e.weight, ends(container.parent(e.u, e.v))) for e in edges}


@contextmanager
def mirrored(container):
    """Check that the changes of a block are all needed, and turn the old state into the new."""
    copy = dendrogram(container)
    with container.record_changes(complete=True) as changes:
        yield changes
    assert len({ends(change.edge) for change in changes}) == len(changes)
    for change in changes:
        old, new = copy.pop(ends(change.edge), None), (change.edge.weight, ends(change.new_parent))
        assert (old is None) == (change.kind == "added")
        assert (old and old[1]) == ends(change.old_parent)
        if change.kind == "removed":
            assert new == (old[0], None)
        else:
            assert new != old
            copy[ends(change.edge)] = new
    assert copy == dendrogram(container)
