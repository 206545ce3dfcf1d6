cimport cython

from dynsld._api.core cimport Core
from dynsld._base.encodings cimport node_of
from dynsld._points.cloud cimport Cloud

cdef int NONE


cdef _restore_points(Core core, state)
@cython.locals(cloud=Cloud)
cdef Cloud _cloud(Core core)
cdef Cloud _tidy_cloud(Core core)
@cython.locals(cloud=Cloud)
cdef Cloud _cloud_for(Core core, rows, bint batch)
cdef _put(Core core, names, rows, workers, bint moving)
@cython.locals(done=bint)
cdef _revise(Core core, Cloud cloud, slots, rows, int workers)
cdef list _names(Core core, slots)
cdef int _spanning_port(Core core, u, v) except -2
cdef bint _holds(Core core, edges) except -1
