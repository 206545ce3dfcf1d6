cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.intake cimport as_list, check, is_gap
from cartesian._values.scale cimport Scale
from dynsld._rope.rope cimport Rope

cdef int NONE
cdef int32_t[::1] _NO_TOKENS


@cython.final
cdef class SortedKeys:
    cdef readonly Rope rope
    cdef readonly Scale scale
    cdef readonly bint in_labels
    cdef readonly int64_t version
    cdef int capacity, token
    cdef int32_t[::1] tokens
    cdef list objects

    @cython.locals(by_node=int32_t[::1], rope=Rope, token=int)
    cdef tuple hold(self, keys, nodes, int capacity, Scale former, int count)
    cdef int size(self) noexcept
    cdef int node_at(self, int position) noexcept
    cpdef key_at(self, int position)
    @cython.locals(position=int64_t[::1], node=int32_t[::1], label=int64_t[::1])
    cpdef keys_at(self, positions)
    cdef int bisect(self, key) except -1
    cdef int find(self, key) except -2
    cdef int search(self, key) except? -1
    cdef int search_labels(self, key) except? -1
    @cython.locals(is_here=bint)
    cdef int search_label(self, int64_t label) noexcept
    cdef int search_objects(self, key) except? -1
    @cython.locals(position=int64_t[::1], label=int64_t[::1], i=Py_ssize_t)
    cpdef bisect_many(self, keys)
    cdef int stage(self, key, int capacity) except -1
    cdef tuple stage_many(self, list keys, int capacity)
    cdef int allow_token(self, int token) except -1
    cdef int reserve(self, int64_t extra, int capacity) except -1
    cdef void insert(self, int position, int node, key, int64_t label, int token) noexcept
    cdef void remove(self, int node) noexcept


cpdef int position_in(int outcome) noexcept
cpdef check_key(key, bint ranked)
