cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of
from dynsld._base.parallel cimport Job, Scan, atomic_store
from dynsld._forest.batch.spine_union cimport SpineUnion

cdef int NONE, _JOIN, _DOUBLE, _CROWN, _LAY_OUT
cdef int64_t HEAVIEST


@cython.final
cdef class Segments(Job):
    cdef SpineUnion spines
    cdef int32_t[::1] jump, first, line, vertex, crown, moved
    cdef int64_t[::1] key_above
    cdef int64_t count
    cdef int level

    cdef int lay_out(self) except -1
    @cython.locals(passes=int)
    cdef void climb(self, int32_t[::1] segment, int32_t[::1] port, int64_t[::1] key,
                    int start, int stop) noexcept nogil
    @cython.locals(high=int, step=int)
    cdef int count_lighter(self, int segment, int low, int x, int64_t key) noexcept nogil
    cdef int place(self, int segment, int height) noexcept nogil
    cdef bint passes(self, int segment, int x, int64_t key) noexcept nogil
    cdef bint is_lighter(self, int place, int x, int64_t key) noexcept nogil
    cdef void double_jumps(self, int64_t known, int start, int stop) noexcept nogil
