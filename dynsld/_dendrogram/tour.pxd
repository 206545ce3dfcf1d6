cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, port_of, scrambled, side_of
from dynsld._base.parallel cimport Job, prefetch

cdef int NONE, _HANG, _FOLLOW, _WALK, _AHEAD


@cython.final
cdef class Tour(Job):
    cdef int32_t[::1] up, child, link, steps, post, posts
    cdef int64_t spacing, thinning
    cdef int root

    cdef void run(self, int root) noexcept
    @cython.locals(rank=int)
    cdef int rank(self, int event) noexcept nogil
    cdef void follow(self, int x) noexcept nogil
    cdef inline bint is_sampled(self, int event) noexcept nogil
    @cython.locals(kept=int)
    cdef int thin_out(self, int start, int count) noexcept nogil
    @cython.locals(end=int)
    cdef void walk(self, int start, int stop) noexcept nogil
    cdef inline bint take_over(self, int post) noexcept nogil
