import pytest

OVERHEAD = "cartesian.strings._edits.BUILD_OVERHEAD"
THRESHOLDS = "cartesian.strings._edits.BUILDS_TO_REVERSE"
DIRECTIONS = {"forward": (2**30, 0), "backward": (0, 2**30), "reversing": (0, 0)}


@pytest.fixture
def never_rebuild(monkeypatch):
    """Work suffix by suffix, whatever it costs."""
    monkeypatch.setattr(OVERHEAD, 2**60)


@pytest.fixture(params=DIRECTIONS)
def direction(request, monkeypatch):
    """From its first edit on, keep a text in one direction, or reverse it at every chance."""
    monkeypatch.setattr(THRESHOLDS, DIRECTIONS[request.param])


@pytest.fixture
def backward(monkeypatch):
    """Store a text backwards at its first edit, and keep it so."""
    monkeypatch.setattr(THRESHOLDS, DIRECTIONS["backward"])


@pytest.fixture(params=[2**60, -(2**60)], ids=["in-place", "from-scratch"])
def route(request, monkeypatch):
    """Force each of the two ways of doing a large job."""
    monkeypatch.setattr(OVERHEAD, request.param)
