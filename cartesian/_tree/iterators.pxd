cimport cython
from libc.stdint cimport int64_t

from cartesian._tree.store cimport Store
from dynsld._path.path cimport Path

cdef int NONE, WALK, _SINGLES, _CHUNK


@cython.final
cdef class ItemIterator:
    cdef Store store
    cdef list ahead
    cdef int index, side, start, stop
    cdef int64_t version, read

    cdef read_on(self)
    cdef read_ahead(self, int count)


@cython.final
cdef class SortedIterator:
    cdef Store store
    cdef object name
    cdef list heap
    cdef int64_t version

    cdef _Stretch stretch(self, int start, int stop)
    cdef push(self, _Stretch stretch)


@cython.final
cdef class _Stretch:
    cdef Path path
    cdef readonly int node, start, index, stop

    cdef bint precedes(self, _Stretch other) noexcept
