cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.intake cimport check, is_gap, plain
from cartesian._values.scale cimport Scale
from dynsld._base.guard cimport Guard
from dynsld._path.path cimport Path

cdef int GAP, NONE
cdef int64_t _GAP_KEY
cdef int64_t[::1] _NO_STAMPS


@cython.final
cdef class Store:
    cdef readonly int64_t flip, version
    cdef readonly object key
    cdef readonly bint skipna
    cdef readonly Path path
    cdef readonly Scale scale
    cdef Guard guard
    cdef list objects
    cdef int64_t[::1] stamps
    cdef int64_t serial

    cdef int enter(self) except -1
    cdef int leave(self) except -1
    cpdef adopt(self, Store other)
    cpdef take_over(self, Store other)
    cdef int64_t label(self, int node) noexcept
    cdef sort_key(self, int node)
    cdef item(self, int node)
    cdef inline item_of_key(self, int64_t key)
    cdef inline bint keys_tell_items(self) noexcept
    cdef best_item(self, int start, int stop)
    @cython.locals(key=int64_t[::1])
    cpdef list items_in(self, int start, int stop)
    @cython.locals(node=int32_t[::1])
    cpdef list items(self, nodes)
    @cython.locals(node=int32_t[::1])
    cpdef list sort_keys(self, nodes)
    @cython.locals(node=int32_t[::1])
    cpdef list ordered_keys(self, nodes)
    cdef checked_key(self, item)
    cdef int nearest_better(self, int position, int side, bint strict) except -2
    cdef int first_better(self, item, int start, int stop, int side) except -2
    cdef int64_t stamp(self, int node) except -1
    cdef bint holds(self, int node, int64_t stamp) noexcept
    cdef int insert(self, int position, item) except -1
    cdef replace(self, int position, item)
    cdef pop(self, int position)
    cdef pop_node(self, int node)
    cdef void remove(self, int node) noexcept
    cdef swap_blocks(self, int start, int middle, int stop)
    @cython.locals(amount=int64_t)
    cdef bint shift(self, int start, int stop, delta) except -1
    cdef int make_room_for_objects(self) except -1
    cdef int stage(self, sort_key, item) except -1
    cdef tuple stage_many(self, sort_keys)
    cdef void release(self, int token) noexcept
    cdef void remember(self, int node, int token, item) noexcept
    cdef void forget(self, int node) noexcept
    @cython.locals(node=int32_t[::1], label=int64_t[::1], token=int32_t[::1])
    cdef tuple rescale(self, sort_keys, int unnumbered)


cpdef Store store_of(tree)
