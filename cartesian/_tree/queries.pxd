cimport cython
from libc.stdint cimport int64_t

from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.store cimport Store, store_of
from cartesian._values.intake cimport is_gap, plain

cdef int NONE, WALK, _SINGLES, _CHUNK


cdef class Axis:
    cdef readonly Store store

    cdef read(self, name)
    cdef int position_of(self, name) except -1
    cdef int end(self, name, int side) except -1
    cdef name_at(self, int position)
    cdef best(self, int flip, start, stop, bint item, default)
    @cython.locals(mirrored=bint)
    cdef nearest_better(self, int flip, name, int side, bint strict)
    @cython.locals(mirrored=bint)
    cdef first_better(self, int flip, value, start, stop, int side, bint strict)


@cython.final
cdef class SortedIterator:
    cdef Axis axis
    cdef list heap
    cdef int64_t version, relabelled

    cdef list best_of(self, int start, int stop)


@cython.final
cdef class ItemIterator:
    cdef Store store
    cdef list ahead
    cdef int index, side, start, stop
    cdef int64_t version, read

    cdef read_on(self)
    cdef read_ahead(self, int count)


cpdef tuple side_by_side(Store store, list others, bint by_instant=*)
cpdef int search_in(Store store, value, int start, int stop) except -2
cdef _sought(Store store, value)
cdef _key_equal_to(Store store, value)
