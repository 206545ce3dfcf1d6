cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._tree.batch cimport Batch
from cartesian._dict.keys cimport SortedKeys
from cartesian._tree.edits cimport assign
from cartesian._indices cimport position
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport as_list, plain

cdef int NONE


@cython.final
cdef class Pairs:
    cdef readonly Store store
    cdef readonly SortedKeys keys

    cdef refill(self, keys, values)
    cpdef take_over(self, Pairs other)
    cpdef get(self, key)
    cpdef put(self, key, value, bint replacing)
    cdef insert(self, int place, key, value)
    cpdef pop(self, key)
    cdef pop_at(self, int place)
    cpdef tuple pair_at(self, int64_t index, bint popping)
    @cython.locals(outcome=int64_t[::1], label=int64_t[::1], token=int32_t[::1])
    cdef merge(self, list keys, values, found)
    cdef int end(self, key, int side) except -1
    cpdef best(self, start, stop, bint item, fallback)
    cdef key_or_none(self, int place)


@cython.final
cdef class PairIterator:
    cdef Pairs pairs
    cdef int64_t version
    cdef int start, stop, part
    cdef bint backward


cdef Pairs _pairs_in_order(Store empty, key_scale, keys, values)
cpdef Pairs pairs_of(mapping)
