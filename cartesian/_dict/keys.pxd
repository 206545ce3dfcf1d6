cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from cartesian._values.intake cimport as_list, comparand
from cartesian._values.scale cimport Scale, Staged
from cartesian._values.times cimport TimeScale
from dynsld._rope.ordered cimport OrderedRope

cdef int NONE
cdef int64_t _NO_INSTANT
cdef object Decimal, date, datetime, timedelta, timezone


@cython.final
cdef class SortedKeys:
    cdef readonly OrderedRope order
    cdef readonly Scale scale
    cdef readonly TimeScale clock
    cdef readonly bint in_labels, ranked, trusted
    cdef readonly dict table
    cdef uint8_t[::1] tokens

    cdef SortedKeys widened(self, new)
    cdef int64_t instant(self, key, bint is_end) except? -1
    cdef int64_t label_object(self, key) except? -1
    cdef int size(self) noexcept
    cdef int node_at(self, int position) noexcept
    cdef int position(self, int node) noexcept
    cdef key_at(self, int position)
    @cython.locals(node=int32_t[::1], label=int64_t[::1])
    cpdef keys_at(self, positions)
    cpdef int find(self, key) except -2
    cdef int target(self, key) except? -1
    cdef int bisect(self, end, bint past_equal) except -1
    cdef int search(self, key, int64_t instant) except? -1
    cdef int search_labels(self, key) except? -1
    cdef int search_objects(self, key) except? -1
    @cython.locals(label=int64_t[::1])
    cpdef targets(self, keys)
    cdef dict new_table(self)
    cdef int look_up(self, key) except -2
    cdef void tell_table(self, key, int node)
    cdef bint stage(self, key) except -1
    cdef Staged stage_many(self, keys)
    cdef int reserve(self, int64_t extra, int capacity) except -1
    cdef void insert(self, int position, int node, key, int64_t label, int token) noexcept
    cdef int insert_many(self, int64_t[::1] targets, int32_t[::1] nodes, Staged staged, list keys) except -1
    cdef int remove(self, int node) except -1
    cdef list plan_removal(self, int start, int stop)
    cdef int remove_range(self, int start, int32_t[::1] nodes, list keys) except -1


cdef bint _is_trusted(key) except -1
cdef bint _is_trusted_part(key) except -1
