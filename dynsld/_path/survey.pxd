cimport cython
from libc.stdint cimport int64_t

from dynsld._path.reader cimport PathReader

cdef int NONE

@cython.locals(
    parent=int64_t[::1], keys=int64_t[::1], before=int64_t[::1], after=int64_t[::1]
)
cpdef tuple nearest_heavier(PathReader path, bint strict)
