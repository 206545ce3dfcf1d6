cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of
from dynsld._path.build cimport PathBuilder
from dynsld._path.path cimport Path

cdef int INDEXED, NONE, WALKING
cdef int64_t LIGHTEST


@cython.final
cdef class Splice:
    cdef Path path
    cdef PathBuilder builder
    cdef int start, stop
    cdef int32_t[::1] order, nodes, removed
    cdef int64_t[::1] fenced
    cdef const int64_t[::1] keys

    cdef void fence_keys(self, int64_t heaviest) noexcept
    cdef void apply(self) noexcept
    cdef void graft(self, int opening, int closing) noexcept
