cimport cython

from dynsld._api.core cimport Core
from dynsld._api.followers cimport Follower
from dynsld._tracking.partition cimport Cluster

cdef int NONE


cdef Core _core_of(container)
cdef _attach(tracker, container, threshold, Follower follower)
@cython.locals(follower=Follower)
cdef Follower _follower(tracker)
@cython.locals(cluster=Cluster)
cdef Cluster _cluster(Follower follower, id)
cdef _audit(Follower follower)
