cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport leaf_of, node_of, opposite, port_of, side_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.store cimport ForestStore

cdef int NONE, _LEAF, _CENTRE, _AHEAD, _MOST_LANES


@cython.final
cdef class BatchLink(Job):
    cdef ForestStore store
    cdef int32_t[::1] end, crown, edge, degree, owner, centre_port, leaf_top, bottom, start
    cdef int32_t[::1] mover, mover_edge, order, target, passed
    cdef SpineUnion centres
    cdef uint8_t[::1] role
    cdef int waiting, hub, movers

    cdef int merge_round(self) except -1
    cdef int choose_stars(self) noexcept nogil
    @cython.locals(a_may=bint, b_may=bint)
    cdef int leaf_side(self, int a, int b) noexcept nogil
    cdef void swap(self, int i, int j) noexcept nogil
    cdef int centre(self, int i) noexcept nogil
    cdef int list_movers(self, int i) except -1
    cdef int add_mover(self, int port, int i) except -1
    cdef int gather_centres(self, int first) except -1
    cdef int last_lighter(self, int start, int mover, int offset) noexcept nogil
    cdef bint is_lighter(self, int at, int mover) noexcept nogil
    cdef void commit(self, int first) noexcept
    cdef void hang(self, int child, int port) noexcept nogil
