from dynsld._api.core cimport Core

cdef int NONE


cdef _distinct_edges(Core core, us, vs)
