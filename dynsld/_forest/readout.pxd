cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.nodes cimport Nodes
from dynsld._forest.reader cimport ForestReader
from dynsld._forest.union_find cimport UnionFind

cdef int NONE


cpdef list leaves(ForestReader forest, int top)
@cython.locals(edge=int32_t[::1], vertex=int32_t[::1], known=int32_t[::1], label=int64_t[::1])
cpdef flat_labels(ForestReader forest, edges, vertices)
@cython.locals(edge=int32_t[::1], vertex=int32_t[::1], leaf=int32_t[::1], row=int32_t[::1],
               pair=int32_t[::1])
cdef _merged_pairs(ForestReader forest, edges, vertices)
@cython.locals(pair=int32_t[::1], size=int32_t[::1])
cdef _sizes(pairs, int count)
