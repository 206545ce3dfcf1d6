cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite
from dynsld._forest.forest cimport Forest

cdef int NONE
cdef int64_t _UNLISTED, _FIRST_LIMIT


@cython.final
cdef class Cluster:
    cdef readonly int64_t id
    cdef readonly int size
    cdef int first


@cython.final
cdef class Partition:
    cdef readonly dict clusters
    cdef list home
    cdef int32_t[::1] before, after
    cdef int64_t[::1] rank
    cdef public int64_t next_id
    cdef int64_t next_rank

    @cython.locals(v=int)
    cpdef int welcome(self, list vertices) except -1
    cdef Partition compacted(self, vertices)
    @cython.locals(cluster=Cluster)
    cpdef Cluster named(self, int64_t id)
    @cython.locals(vertex=int32_t[::1], id=int64_t[::1])
    cpdef int assign(self, vertices, ids) except -1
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
cdef class Sets:
    cdef dict above

    cdef find(self, item)
    cdef int unite(self, a, b) except -1


@cython.final
cdef class Group:
    cdef Cluster cluster
    cdef int64_t rank
    cdef int sources, most


@cython.final
cdef class Piece:
    cdef Cluster old
    cdef Group group
    cdef int count
    cdef list listed


@cython.final
cdef class Matching:
    cdef Partition partition
    cdef list pieces, departures, gone, moving, born
    cdef dict losses
    cdef set listed, kept

    cdef int depart(self, int v, name) except -1
    cdef int remaining(self, Cluster old) except -1
    @cython.locals(origins=dict, v=int)
    cdef int add_listed(self, Group group, list vertices) except -1
    cdef int add_rest(self, Group group, Cluster old, int count) except -1
    @cython.locals(v=int)
    cdef int list_rest(self, Piece piece) except -1
    @cython.locals(piece=Piece)
    cdef int decide(self) except -1
    @cython.locals(piece=Piece)
    cdef list events(self)
    @cython.locals(piece=Piece, cluster=Cluster, listed=list, v=int)
    cdef int commit(self) except -1


cdef tuple _blank()


@cython.locals(clusters=dict)
cpdef add_labelled(Matching matching, list vertices, list labels)


@cython.final
cdef class Pieces:
    cdef Matching matching
    cdef Forest forest
    cdef int64_t key
    cdef list home

    @cython.locals(group=Group, pieces=dict)
    cdef int add(self, set lost, set gained, list fresh) except -1
    cdef dict joined(self, set gained, list fresh)
    @cython.locals(apart=bint)
    cdef dict parted(self, set lost, set gained, list fresh)
    @cython.locals(group=Group, rest=Py_ssize_t, largest=Py_ssize_t)
    cdef int divide(self, Cluster old, dict pieces) except -1
    @cython.locals(light=bint)
    cdef list flood(self, Cluster old, list seeds, int64_t limit)
