cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of
from dynsld._path.build cimport PathBuilder
from dynsld._path.path cimport Path

cdef int INDEXED, NONE, WALKING
cdef int64_t LIGHTEST, _WALKING_SHARE, _INDEXED_SHARE, _REBUILD_STEPS, _STEPS_A_CHANGE


@cython.final
cdef class Splice:
    cdef Path path
    cdef PathBuilder builder
    cdef int start, stop
    cdef int32_t[::1] order, nodes, removed
    cdef int64_t[::1] padded
    cdef const int64_t[::1] keys

    cdef void pad_keys(self, int64_t heaviest) noexcept
    cdef void apply(self) noexcept
    cdef void graft(self, int opening, int closing) noexcept


cdef int32_t[::1] _NO_NODES
cdef int64_t[::1] _NO_TARGETS


@cython.final
cdef class PathBatch:
    cdef Path path
    cdef Splice splice
    cdef PathBuilder builder
    cdef int workers, done, drift
    cdef const int64_t[::1] targets, keys
    cdef readonly int32_t[::1] nodes, removed
    cdef int32_t[::1] order
    cdef object order_array, key_array

    cpdef plan_splice(self, int start, int stop, keys)
    @cython.locals(nodes=int32_t[::1], count=int)
    cpdef plan_put(self, targets, keys)
    @cython.locals(count=int)
    cdef int insertions_left(self) noexcept
    cdef inline int removals_done(self) noexcept
    cdef inline int position(self, int i) noexcept
    cdef plan_rest_as_build(self)
    @cython.locals(read=int, written=int, stop=int)
    cdef void interleave(
        self, int32_t[::1] old, int64_t[::1] old_key, int32_t[::1] node, int64_t[::1] key
    ) noexcept
    cdef plan_build(self, order, keys)
    cpdef void apply(self) noexcept
    cdef int64_t spent(self) noexcept
    cdef void edit_next(self) noexcept
    cdef void rebuild(self, PathBuilder builder) noexcept
