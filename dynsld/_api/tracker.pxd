cimport cython

from dynsld._api.cluster_ids cimport ClusterIds
from dynsld._api.core cimport Core
from dynsld._api.vertices cimport VertexTable
from dynsld._tracking.partition cimport Cluster

cdef int NONE


cdef Core _core_of(container)
cdef _attach(tracker, container, threshold, ClusterIds follower)
@cython.locals(follower=ClusterIds)
cdef ClusterIds _follower(tracker)
cdef VertexTable _table(tracker)
@cython.locals(cluster=Cluster)
cdef Cluster _cluster(ClusterIds follower, id)
cdef _audit(ClusterIds follower, Core core)
