from dynsld._api.core cimport Core


cdef Core _new_core(kind, strategy)
cdef Core _restore(kind, dict state)
