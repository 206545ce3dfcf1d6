import pytest

OVERHEAD = "cartesian.strings._revision.BUILD_OVERHEAD"


@pytest.fixture
def never_rebuild(monkeypatch):
    """Work suffix by suffix, whatever it costs."""
    monkeypatch.setattr(OVERHEAD, 2**60)


@pytest.fixture(params=[2**60, -(2**60)], ids=["in-place", "from-scratch"])
def route(request, monkeypatch):
    """Force each of the two ways of doing a large job."""
    monkeypatch.setattr(OVERHEAD, request.param)
