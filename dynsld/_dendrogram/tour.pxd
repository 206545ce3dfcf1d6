cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, port_of, scrambled, side_of
from dynsld._base.parallel cimport Job

cdef int NONE, _HANG, _FOLLOW, _WALK, _RANK, _SPACING


@cython.final
cdef class Tour(Job):
    cdef int32_t[::1] up, child, link, steps

    cdef void run(self, int root) noexcept
    cdef int rank(self, int event) noexcept nogil
    cdef void follow(self, int x) noexcept nogil
    cdef void walk(self, int post) noexcept nogil
    cdef void rank_posts(self, int post) noexcept nogil


cdef bint _is_sampled(int x) noexcept nogil
