from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.dendrogram cimport Dendrogram
from dynsld._dendrogram.journal cimport Journal
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._dendrogram.spine_index cimport SpineIndex
from dynsld._forest.adjacency cimport Adjacency
from dynsld._forest.index cimport ForestIndex

cdef int AUTO, MAX_EDGES, MAX_VERTICES, NONE


cdef class ForestStore:
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges
    cdef readonly Dendrogram tree
    cdef readonly ForestIndex index
    cdef Journal journal
    cdef readonly int workers
    cdef readonly int32_t[::1] marks

    cpdef void use_workers(self, int workers) noexcept
    cpdef int reserve_vertices(self, int64_t count) except -1
    cpdef int reserve(self, int64_t extra) except -1
    cpdef int refresh_index(self) except -1
    cpdef int refresh_spine_index(self) except -1
    cdef int clean_marks(self) except -1
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void restore_edge(self, int e, int u, int v) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void move_port(self, int port, int v) noexcept nogil
    cdef void touch_edge(self, int e) noexcept nogil
    cdef void touch_around(self, int port) noexcept nogil
