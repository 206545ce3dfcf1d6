cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._dendrogram.nodes cimport Nodes
from dynsld._forest.union_find cimport UnionFind


@cython.final
cdef class Kruskal:
    cdef UnionFind sets
    cdef int32_t[::1] end, edge
    cdef int64_t[::1] key, age
    cdef int count

    cdef bint join(self, int a, int b) noexcept nogil
    cdef bint apart(self, int a, int b) noexcept nogil
    cdef void offer(self, int a, int b, Nodes nodes, int e) noexcept nogil
    @cython.locals(end=int32_t[::1], place=Py_ssize_t[::1], taken=uint8_t[::1], i=Py_ssize_t)
    cdef tuple run(self, int workers)
