from dynsld._api.core cimport Core

cdef int NONE
