cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._dendrogram.nodes cimport Nodes

cdef int NONE

@cython.locals(node=int32_t[::1], position=int32_t[::1], parent=int64_t[::1])
cpdef parent_positions(Nodes nodes, order)
@cython.locals(parent=int64_t[::1], key=int64_t[::1], before=int64_t[::1], after=int64_t[::1])
cpdef tuple nearest_heavier(parents, keys, bint strict)
