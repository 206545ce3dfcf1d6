from dynsld._api.core cimport Core
from dynsld._base.encodings cimport leaf_of, port_of, vertex_of

cdef int NONE

cdef handle(container, Core core, int x)
cdef tuple _identity(node)
cdef int _find(node, Core core) except -1
