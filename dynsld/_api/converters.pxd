from dynsld._api.core cimport Core


cdef tuple _merges(container)
