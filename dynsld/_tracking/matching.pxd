cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite
from dynsld._forest.forest cimport Forest

cdef int NONE
cdef int64_t _NO_RANK, _FIRST_LIMIT


@cython.final
cdef class Cluster:
    cdef readonly int64_t id
    cdef readonly int size
    cdef int first


@cython.final
cdef class Partition:
    cdef readonly dict clusters
    cdef list cluster_at
    cdef int32_t[::1] before, after
    cdef int64_t[::1] rank
    cdef public int64_t next_id
    cdef int64_t next_rank

    @cython.locals(v=int)
    cpdef void add_vertices(self, list vertices)
    cdef Partition compacted(self, vertices)
    @cython.locals(cluster=Cluster)
    cpdef Cluster cluster_with(self, int64_t id)
    @cython.locals(vertex=int32_t[::1], id=int64_t[::1])
    cpdef void assign(self, vertices, ids)
    @cython.locals(old=Cluster)
    cdef void move(self, int v, Cluster cluster) noexcept
    @cython.locals(cluster=Cluster)
    cdef Cluster cluster_of(self, int v)
    cpdef list members(self, Cluster cluster)
    cpdef int64_t rank_of(self, int v) noexcept
    @cython.locals(vertex=int32_t[::1], id=int64_t[::1])
    cpdef ids(self, vertices)
    @cython.locals(sound=bint)
    cpdef audit(self, vertices, labels)


@cython.final
cdef class DisjointSets:
    cdef dict parent_of

    cdef find(self, item)
    cdef int unite(self, a, b) except -1


@cython.final
cdef class NewCluster:
    cdef readonly Cluster cluster
    cdef int64_t rank
    cdef int sources, largest_listed


@cython.final
cdef class Overlap:
    cdef Cluster old
    cdef NewCluster target
    cdef int count
    cdef list listed


@cython.final
cdef class Matching:
    cdef Partition partition
    cdef list overlaps, removed_names, removed, moving, born
    cdef dict losses
    cdef set listed, matched

    cdef int remove_vertex(self, int v, name) except -1
    @cython.locals(origins=dict, v=int)
    cdef int add_listed(self, NewCluster target, list vertices) except -1
    @cython.locals(v=int)
    cdef int list_rest(self, Overlap overlap) except -1
    @cython.locals(overlap=Overlap)
    cdef int decide(self) except -1
    @cython.locals(overlap=Overlap)
    cdef list events(self)
    @cython.locals(overlap=Overlap, cluster=Cluster, listed=list, v=int)
    cdef int commit(self) except -1


cpdef add_all_overlaps(Matching matching, list vertices, list labels)


@cython.final
cdef class OverlapSearch:
    cdef Matching matching
    cdef Forest forest
    cdef int64_t key
    cdef list cluster_at

    @cython.locals(target=NewCluster, overlaps=dict)
    cdef int add_overlaps(self, set lost, set gained, list added) except -1
    cdef dict label_by_unions(self, set gained, list added)
    @cython.locals(apart=bint)
    cdef dict label_by_forest(self, set lost, set gained, list added)
    @cython.locals(target=NewCluster, rest=Py_ssize_t, largest=Py_ssize_t)
    cdef int divide(self, Cluster old, dict overlaps) except -1
    @cython.locals(light=bint)
    cdef list list_by_search(self, Cluster old, list seeds, int64_t limit)
