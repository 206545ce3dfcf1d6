cimport cython
from libc.stdint cimport int64_t

from cartesian._dict.keys cimport SortedKeys
from cartesian._indices cimport clamp, position
from cartesian._tree.edits cimport Batch, assign
from cartesian._tree.queries cimport Axis
from cartesian._tree.store cimport Plan
from cartesian._values.intake cimport as_list, plain

cdef int NONE, _SINGLES, _CHUNK
cdef int64_t _LARGE_SHARE, _SMALL


@cython.final
cdef class Pairs(Axis):
    cdef readonly SortedKeys keys
    cdef readonly int64_t version

    cdef get(self, key, bint popping)
    cdef put(self, key, value, bint replacing)
    cpdef tuple pair_at(self, int64_t index, bint popping)
    cpdef walk_ranks(self, int64_t start, int64_t stop, int part, bint backward)
    cdef insert(self, int target, key, value)
    @cython.locals(target=int64_t[::1], count=int64_t)
    cpdef put_many(self, targets, new, values)
    cdef pop_node(self, int node)
    cdef delete_block(self, int start, int stop)
    cdef give_back_room(self)
    cpdef take_over(self, Pairs other)


@cython.final
cdef class PairIterator:
    cdef Pairs pairs
    cdef int64_t version
    cdef int start, stop, part, given
    cdef bint backward
    cdef list keys, nodes

    cdef read_on(self)


cpdef Pairs pairs_of(mapping)
