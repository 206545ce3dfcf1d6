cimport cython
from libc.stdint cimport int64_t

from cartesian._store cimport Store
from dynsld._dendrogram.nodes cimport Nodes

cdef int NONE


@cython.final
cdef class ItemIterator:
    cdef Store store
    cdef int index, side, node
    cdef int64_t version


@cython.final
cdef class SortedIterator:
    cdef Store store
    cdef list heap
    cdef int64_t version

    cdef push(self, int start, int stop)


@cython.final
cdef class _Stretch:
    cdef Nodes nodes
    cdef readonly int node, start, index, stop

    cdef bint precedes(self, _Stretch other) noexcept
