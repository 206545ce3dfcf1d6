from dynsld._api.core cimport Core
from dynsld._api.nodes cimport handle
from dynsld._base.encodings cimport node_of, opposite

cdef int MAX_VERTICES, NONE
