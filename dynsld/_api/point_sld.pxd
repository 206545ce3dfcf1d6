cimport cython

from dynsld._api.core cimport Core
from dynsld._points.cloud cimport Cloud

cdef int NONE


@cython.locals(cloud=Cloud)
cdef _restore_points(Core core, state)
@cython.locals(cloud=Cloud)
cdef Cloud _cloud(Core core)
cdef Cloud _tidy_cloud(Core core)
@cython.locals(cloud=Cloud)
cdef tuple _cloud_for(Core core, rows, columns, bint batch)
@cython.locals(cloud=Cloud)
cdef _put(Core core, names, points, workers, bint moving)
cdef _update(Core core, Cloud cloud, gone, slots, rows)
cdef tuple _read(Core core, source, bint batch)
cdef list _names(Core core, slots)
