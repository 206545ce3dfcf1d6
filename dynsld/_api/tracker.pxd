cimport cython
from libc.stdint cimport int64_t

from dynsld._api.core cimport Core
from dynsld._api.followers cimport Follower, Followers
from dynsld._api.vertices cimport VertexTable
from dynsld._forest.forest cimport Forest
from dynsld._tracking.matching cimport Cluster, Matching, OverlapSearch, Partition

cdef int NONE


cdef class ClusterIds(Follower):
    cdef int64_t key
    cdef Partition partition
    cdef list logs, unsent

    cdef list start_from(self, Forest forest, VertexTable table, list names, ids)
    @cython.locals(lost=set, gained=set)
    cdef void apply(self, Followers update)
    cdef list events(self, Matching matching, VertexTable table)
    cdef list names(self, list slots, VertexTable table)


cdef _kind(int before, int after)


cdef Core _core_of(container)
cdef _attach(tracker, container, threshold, ClusterIds follower)
@cython.locals(follower=ClusterIds)
cdef ClusterIds _follower(tracker)
cdef VertexTable _table(tracker)
@cython.locals(cluster=Cluster)
cdef Cluster _cluster(ClusterIds follower, id)
cdef _audit(ClusterIds follower, Core core)
