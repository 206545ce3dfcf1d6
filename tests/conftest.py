import pytest

from dynsld._base import parallel


@pytest.fixture(params=[False, True], ids=["serial", "threads"])
def workers(request):
    """A thread count. With threads, the parallel paths run even on tiny inputs."""
    if not request.param:
        yield 1
        return
    previous = parallel.set_grain(4)
    yield 3
    parallel.set_grain(previous)
