from libc.stdint cimport int64_t

from cartesian._indices cimport bound, clamp, position, whole
from cartesian._store cimport Store, store_of
from cartesian._values.intake cimport plain

cdef int NONE

cpdef best(tree, start, stop, bint item, fallback)
cpdef nearest_better(tree, index, int side, bint strict)
cpdef first_better(tree, value, start, stop, int side)
cdef int _first_heavy(Store store, int start, int stop, int side, int64_t key, bint strict) except -2
