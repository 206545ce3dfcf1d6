cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, opposite, pair_of, port_of, second_of, side_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._rc.tree cimport RCTree

cdef int NONE, _LEVELS, _AHEAD
cdef int64_t LIGHTEST

cdef struct Weights:
    int32_t cluster[8]
    int64_t path_key
    int64_t top_key
    int32_t path
    int32_t top
    int64_t key


@cython.final
cdef class ForestIndex(RCTree):
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Weights[::1] weights
    cdef int64_t[::1] memo
    cdef int64_t epoch
    cdef int hidden

    cdef bint owns_edge(self, int v) noexcept nogil
    cdef bint outranks(self, int a, int64_t a_key, int b, int64_t b_key) noexcept nogil
    cdef int heavier(self, int a, int b) noexcept nogil
    cdef int heaviest_in_slot(self, int v, int slot) noexcept nogil
    cdef int bottleneck(self, int u, int v) noexcept nogil
    cdef int heaviest_up_to(self, int c, int meeting) noexcept nogil
    cdef void touch_ends(self, int e) noexcept nogil
    cdef void hide(self, int e) noexcept nogil
    @cython.locals(job=_Roots)
    cdef roots(self, ports)
    cdef int remembered_root(self, int v) noexcept nogil


@cython.final
cdef class _Roots(Job):
    cdef ForestIndex index
    cdef int32_t[::1] ports, found

    cdef void look_ahead(self, int i) noexcept nogil
