cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, pair_of, port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job
from dynsld._dendrogram.tour cimport Tour
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.store cimport ForestStore

cdef int NONE, _COPY, _FIND_ORPHANS, _COUNT, _LIST, _PAIR, _PORT, _CHILD, _SHARES


@cython.final
cdef class BatchCut(Job):
    cdef ForestStore store
    cdef SpineUnion spines
    cdef Tour tour
    cdef int32_t[::1] probe, orphan, tree, tally, end, order, child, port
    cdef int64_t[::1] when
    cdef int cuts

    cdef void commit(self) noexcept
    cdef void copy(self, int i) noexcept nogil
    cdef void find_orphan(self, int port) noexcept nogil
    cdef int list_ends(self, int i, int at, bint writing) noexcept nogil
    cdef int note(self, int at, bint writing, int end, int kind, int tree, int i) noexcept nogil
    cdef void pair(self, int k) noexcept nogil
