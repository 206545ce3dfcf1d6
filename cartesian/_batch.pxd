cimport cython
from libc.stdint cimport int32_t

from cartesian._store cimport Store
from cartesian._values.scale cimport Scale
from dynsld._path.batch cimport PathBatch

cdef int NONE


@cython.final
cdef class Batch:
    cdef Store store
    cdef Scale scale
    cdef PathBatch engine
    cdef object items
    cdef list objects
    cdef int32_t[::1] picks, tokens
    cdef bint adding

    cdef run(self, removed, places, picks, bint adding)
    cdef stage(self, int survivors)
    cdef void commit(self) noexcept
    cdef void retire(self, Scale old, int node) noexcept
    cdef void drop_unused(self) noexcept
