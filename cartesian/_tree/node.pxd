cimport cython
from libc.stdint cimport int64_t

from cartesian._indices cimport position, whole
from cartesian._tree.store cimport Store, store_of

cdef int NONE

cpdef lowest_common(Store store, a, b)
cdef int _position(Store store, end, int count) except -1
cpdef handle(Store store, int node)
cpdef handle_or_none(Store store, int node)
@cython.locals(found=int, stamp=int64_t)
cdef int _node_id(node, Store store) except -1
cdef _child(node, int side)
