cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._dict.keys cimport SortedKeys
from cartesian._indices cimport clamp, position
from cartesian._tree.edits cimport Batch, assign
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport as_list, plain
from dynsld._rope.rope cimport Rope

cdef int NONE
cdef int64_t _LARGE_SHARE, _SMALL


@cython.final
cdef class Pairs:
    cdef readonly Store store
    cdef readonly SortedKeys keys
    cdef readonly int64_t version

    cdef bint holds(self, key) except -1
    cdef get(self, key)
    cdef put(self, key, value, bint replacing)
    cdef pop(self, key)
    @cython.locals(rank=int, node=int)
    cpdef tuple pair_at(self, int64_t index, bint popping)
    cdef best(self, start, stop, bint item, fallback)
    cpdef walk_ranks(self, int64_t start, int64_t stop, int part, bint backward)
    cpdef int end(self, key, int side) except -1
    cdef insert(self, int place, key, value)
    @cython.locals(place=int64_t[::1], label=int64_t[::1], token=int32_t[::1], count=int64_t,
                   batch=Batch)
    cpdef put_many(self, places, new, values)
    cdef pop_node(self, int node)
    @cython.locals(batch=Batch)
    cdef delete_block(self, int start, int stop)
    cdef give_back_room(self)
    cpdef refill(self, keys, values)
    cpdef take_over(self, Pairs other)


@cython.final
cdef class PairIterator:
    cdef Pairs pairs
    cdef int64_t version
    cdef Rope rope
    cdef int start, stop, part, spot
    cdef bint backward


cpdef Pairs pairs_of(mapping)


# Compiled, so that no Ctrl-C can skip the exit of a `with`, as it can in Python 3.14.
