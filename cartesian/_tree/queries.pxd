cimport cython
from libc.stdint cimport int64_t

from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.store cimport Store, store_of
from cartesian._values.intake cimport is_gap, plain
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


cpdef item_at(Store store, index)
cpdef items_in(Store store, where)
cpdef best(tree, start, stop, bint item, fallback)
cpdef nearest_better(tree, index, int side, bint strict)
cpdef first_better(tree, value, start, stop, int side, bint strict)


cpdef search(Store store, value, start, stop)
cpdef remove_equal(Store store, value)
cpdef bint contains(Store store, value) except -1
cpdef count_of(Store store, value)
cpdef tuple side_by_side(Store store, list others, bint by_instant=*)
cdef int _search(Store store, value, int start, int stop) except -2
cdef _sought(Store store, value)
cdef _key_equal_to(Store store, value)
cdef _as_item(Store store, value)
