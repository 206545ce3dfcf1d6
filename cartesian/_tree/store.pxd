cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.intake cimport check, is_gap, plain
from cartesian._values.scale cimport Scale, Staged
from dynsld._base.guard cimport Guard
from dynsld._path.path cimport Path

cdef int GAP, NONE, _SMALL_SHARE
cdef int64_t HEAVIEST, LIGHTEST
cdef int32_t[::1] _NO_NODES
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
    cpdef take_over(self, Store other)
    cdef item(self, int node)
    cdef inline item_of_key(self, int64_t key)
    cdef inline bint keys_tell_items(self) noexcept
    cdef best_item(self, int start, int stop, bint mirrored)
    @cython.locals(key=int64_t[::1])
    cpdef list items_in(self, int start, int stop)
    @cython.locals(node=int32_t[::1])
    cpdef list items(self, nodes)
    @cython.locals(node=int32_t[::1])
    cpdef list ordered_keys(self, nodes)
    cdef checked_key(self, item)
    cdef bint has_keys(self) noexcept
    @cython.locals(limit=object)
    cdef limit_for(self, item, bint strict, bint mirrored)
    cdef int insert(self, int position, item) except -1
    cdef replace(self, int position, item)
    cdef pop_node(self, int node)
    cdef int make_room_for_objects(self) except -1
    cdef int stage(self, sort_key, item) except -1
    cdef convert(self, single)
    cdef void release(self, int token) noexcept
    cdef void remember(self, int node, int token, item) noexcept
    cdef void forget(self, int node) noexcept


@cython.final
cdef class Plan:
    cdef Store store
    cdef Path path
    cdef Scale former
    cdef Staged staged, other
    cdef int64_t flip
    cdef object gap_label
    cdef int32_t[::1] nodes

    @cython.locals(staged=Staged)
    cdef add(self, keys)
    cdef start_afresh(self, keys)
    cdef convert(self, keys, bint numbered)
    cdef Staged beside(self, nodes, keys, bint numbered)
    cdef Staged on_new_scale(self, keys, int first_position)
    cdef void exchange(self) noexcept


cpdef Store store_of(tree)
