cimport cython
from libc.stdint cimport int32_t

from dynsld._base.encodings cimport port_of, vertex_of
from dynsld._forest.forest cimport Forest

cdef int NONE


cpdef edges_for(Forest forest, vertices, n_clusters)
@cython.locals(edge=int32_t[::1], vertex=int32_t[::1], leaf=int32_t[::1], row=int32_t[::1],
               pair=int32_t[::1])
cdef _merged_pairs(Forest forest, edges, vertices)
@cython.locals(pair=int32_t[::1], size=int32_t[::1])
cdef _sizes(pairs, int count)
