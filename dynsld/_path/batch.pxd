cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._path.build cimport PathBuilder
from dynsld._path.path cimport Path

cdef int NONE, WALKING
cdef int64_t _WALKING_SHARE, _INDEXED_SHARE, _REBUILD_STEPS, _STEPS_A_CHANGE


@cython.final
cdef class PathBatch:
    cdef Path path
    cdef PathBuilder builder
    cdef int workers, placed, gone
    cdef bint adding
    cdef int64_t[::1] removed, places, keys
    cdef readonly int32_t[::1] nodes
    cdef int32_t[::1] order
    cdef object order_array, key_array

    cpdef plan(self, int64_t[::1] removed, int64_t[::1] places, int64_t[::1] keys, bint adding)
    cdef plan_rebuild(self)
    cdef void interleave(
        self, int32_t[::1] old, int64_t[::1] old_key, int32_t[::1] node, int64_t[::1] key
    ) noexcept
    cdef plan_build(self, order, keys)
    cdef inline int place_now(self, int i) noexcept
    cdef inline int removed_now(self, int i) noexcept
    cpdef void apply(self) noexcept
    cdef int64_t spent(self) noexcept
    cdef bint step(self) noexcept
    cdef void rebuild(self, PathBuilder builder) noexcept
