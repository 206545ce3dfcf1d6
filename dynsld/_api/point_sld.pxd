from dynsld._api.core cimport Core

cdef int NONE


cdef _cloud(Core core)
cdef tuple _cloud_for(Core core, rows, columns, bint batch)
cdef _put(Core core, names, points, workers, bint moving)
cdef _update(Core core, cloud, gone, slots, rows)
cdef tuple _read(Core core, source, bint batch)
cdef list _names(Core core, slots)
