cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._path.build cimport PathBuilder
from dynsld._path.path cimport Path

cdef int NONE, SEARCH
cdef int64_t _REBUILD_STEPS, _STEPS_A_CHANGE


@cython.final
cdef class PathBatch:
    cdef Path path
    cdef PathBuilder builder
    cdef int workers, tail, added, changed, removed
    cdef const int64_t[::1] changed_keys, added_keys
    cdef readonly int32_t[::1] removed_nodes, changed_nodes, added_nodes
    cdef int32_t[::1] anchors, order

    @cython.locals(old=int32_t[::1], place=int64_t[::1], node=int32_t[::1], key=int64_t[::1])
    cdef interleave(self, order, added, merged, keys)
    cpdef void apply(self) noexcept
    cdef int64_t spent(self) noexcept
    cdef bint step(self) noexcept
    cdef bint rebuild_rest(self) noexcept
    cdef PathBatch plan_rest(self)
    cdef void rebuild(self, PathBuilder builder) noexcept
    cdef void finish(self) noexcept
