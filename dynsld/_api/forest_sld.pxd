cimport cython

from dynsld._api.core cimport Core
from dynsld._forest.batches cimport Links
from dynsld._forest.forest cimport Forest

cdef int NONE


@cython.final
cdef class ForestCore(Core):
    pass


cdef _ports_towards(Core core, int slot, neighbors)
