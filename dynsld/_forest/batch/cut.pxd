cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport (
    node_of, opposite, pair_of, port_of, scrambled, side_of, vertex_of)
from dynsld._base.parallel cimport Job, Pack, ahead, body, prefetch
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.store cimport ForestStore

cdef int NONE, _PORT, _CHILD


@cython.final
cdef class EulerTour(Job):
    cdef int32_t[::1] up, child, link, distance
    cdef Pack splitters
    cdef int64_t spacing, thinning

    cdef void run(self) noexcept
    @cython.locals(rank=int)
    cdef int preorder(self, int x) noexcept nogil
    cdef void hang(self, int64_t x) noexcept nogil
    cdef void find_successors(self, int64_t x) noexcept nogil
    @cython.locals(is_first=bint)
    cdef int if_splitter(self, int64_t i) noexcept nogil
    cdef inline bint is_sampled(self, int event) noexcept nogil
    @cython.locals(end=int64_t)
    cdef void walk(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline bint take_over_next(self, int splitter) noexcept nogil


@cython.final
cdef class BatchCut(Job):
    cdef ForestStore store
    cdef SpineUnion spines
    cdef EulerTour tour
    cdef Pack loose
    cdef int32_t[::1] probe, orphan, tree, order, child, port
    cdef int64_t[::1] sort_key
    cdef int cuts

    cdef void commit(self) noexcept
    cdef void copy_member(self, int64_t i) noexcept nogil
    cdef void find_orphan(self, int64_t port) noexcept nogil
    cdef int if_loose(self, int64_t end) noexcept nogil
    cdef void describe_end(self, int64_t k) noexcept nogil
    cdef void pair_up(self, int64_t k) noexcept nogil
