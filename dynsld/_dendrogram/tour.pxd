cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, port_of, scrambled, side_of
from dynsld._base.parallel cimport Job, prefetch

cdef int NONE, _HANG, _FOLLOW, _WALK, _RANK, _SPACING, _AHEAD


@cython.final
cdef class Tour(Job):
    cdef int32_t[::1] up, child, link, steps, post, front

    cdef void run(self, int root) noexcept
    cdef int rank(self, int event) noexcept nogil
    cdef void follow(self, int x) noexcept nogil
    cdef bint is_post(self, int event) noexcept nogil
    cdef int list_posts(self, int start, int stop) noexcept nogil
    @cython.locals(end=int)
    cdef void walk(self, int start, int stop) noexcept nogil
    cdef void rank_posts(self, int post) noexcept nogil


cdef bint _is_sampled(int event) noexcept nogil
