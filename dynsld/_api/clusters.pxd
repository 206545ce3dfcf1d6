from dynsld._api.core cimport Core

cdef int NONE


cdef _lightest_edges(Core core, n_clusters)
