cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport (
    direction_of, first_of, holder_of, joint_of, node_of, opposite, pair_of, port_of, second_of,
    side_of)
from dynsld._base.parallel cimport atomic_load, atomic_store, body, prefetch
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._rc.contraction cimport RCTree

cdef int NONE, _LEVELS, _AHEAD
cdef int64_t LIGHTEST

cdef int32_t[::1] _NOTHING

cdef struct Grades:
    int32_t cluster[11]
    int32_t half
    int64_t path
    int64_t top


@cython.final
cdef class ForestIndex(RCTree):
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Grades[::1] grades
    cdef int32_t[::1] memo, ports, found
    cdef int epoch, hidden

    cdef int64_t grade(self, int port) noexcept nogil
    cdef int64_t heavier(self, int64_t a, int64_t b) noexcept nogil
    cdef inline int64_t heaviest_to_bound(self, int v, int d) noexcept nogil
    cdef int bottleneck(self, int u, int v) noexcept nogil
    cdef inline void prefetch_paths(self, int c) noexcept nogil
    cdef int64_t heaviest_up_to(self, int c, int meeting) noexcept nogil
    cdef int side_towards(self, int e, int x) noexcept nogil
    cdef void touch_ends(self, int e) noexcept nogil
    cdef void hide(self, int e) noexcept nogil
    cdef roots(self, ports)
    cdef void find_roots(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void prefetch_climbs(self, int i) noexcept nogil
    cdef int remembered_root(self, int v) noexcept nogil
