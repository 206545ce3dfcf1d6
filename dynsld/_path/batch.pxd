cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._path.build cimport PathBuilder
from dynsld._path.path cimport Path

cdef int NONE, SEARCH

cpdef fill(Path path, keys, tags)


@cython.final
cdef class PathBatch:
    cdef Path path
    cdef PathBuilder builder
    cdef int workers, tail
    cdef const int64_t[::1] changed_keys, added_keys
    cdef readonly int32_t[::1] removed_nodes, changed_nodes, added_nodes
    cdef int32_t[::1] anchors, order

    cpdef void apply(self) noexcept
    cdef void rebuild(self, PathBuilder builder) noexcept
    cdef void finish(self) noexcept
