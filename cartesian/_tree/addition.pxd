cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._indices cimport bound, clamp
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport plain
from cartesian._values.scale cimport NumberScale

cdef int GAP
cdef int32_t[::1] _NO_NODES

cpdef add_to_range(Store store, start, stop, delta)
@cython.locals(scale=NumberScale, is_int=bint, amount=int64_t, nodes=int32_t[::1])
cdef bint _add_to_keys(Store store, int start, int stop, delta) except -1
cdef _add_to_each(Store store, int start, int stop, delta)
