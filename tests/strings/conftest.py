import pytest

OVERHEAD = "cartesian.strings._revision.BUILD_OVERHEAD"
PATIENCE = "cartesian.strings._revision.PATIENCE"
DIRECTIONS = {"forward": (2**30, 0), "backward": (0, 2**30), "turning": (0, 0)}


@pytest.fixture
def never_rebuild(monkeypatch):
    """Work suffix by suffix, whatever it costs."""
    monkeypatch.setattr(OVERHEAD, 2**60)


@pytest.fixture(params=DIRECTIONS)
def direction(request, monkeypatch):
    """From its first edit on, keep a text in one direction, or turn it at every chance."""
    monkeypatch.setattr(PATIENCE, DIRECTIONS[request.param])


@pytest.fixture
def backward(monkeypatch):
    """Turn a text backwards at its first edit, and keep it so."""
    monkeypatch.setattr(PATIENCE, DIRECTIONS["backward"])


@pytest.fixture(params=[2**60, -(2**60)], ids=["in-place", "from-scratch"])
def route(request, monkeypatch):
    """Force each of the two ways of doing a large job."""
    monkeypatch.setattr(OVERHEAD, request.param)
