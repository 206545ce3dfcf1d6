cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._api.core cimport Core
from dynsld._api.vertices cimport VertexTable
from dynsld._spanning.minimum cimport Boruvka

cdef int MAX_EDGES, NONE

cpdef fill_from_arrays(Core core, u, v, weight, n)
cpdef tuple merges(Core core, join_at=*)
cpdef tuple spanning_arrays(Core core)
cpdef dict fields(Core core)
cpdef restore(Core core, state)


cpdef fill_from_triples(Core core, edges, vertices)
cpdef fill_from_table(Core core, table, u, v, weight, vertices)
cpdef fill_from_edges(Core core, edges, names, bint as_rows)
cpdef fill_from_distances(Core core, source, names)
@cython.locals(u=int32_t[::1], v=int32_t[::1], seen=uint8_t[::1], code=int32_t, side=int)
cdef tuple _place_categories(VertexTable table, us, vs)
cdef _doubt_empty_id(VertexTable table)
cdef _link_rows(Core core, a, b, keys)
cdef _spanning_rows(a, b, keys, int count)
@cython.locals(low=int32_t[::1], high=int32_t[::1], key=int64_t[::1], rows=int32_t[::1],
               kept=uint8_t[::1], best=int32_t[::1], is_repeat=bint)
cdef _lightest_rows(a, b, keys, int count)
@cython.locals(vertex=int32_t[::1], rows=int32_t[::1], stop=int32_t[::1], row=Py_ssize_t)
cdef _grouped(vertices, int count)
cdef _place_points(VertexTable table, size, given, labels)
