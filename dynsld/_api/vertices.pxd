cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport blended, opposite, scrambled
from dynsld._base.keys cimport FloatCodec
from dynsld._base.parallel cimport Job, body
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest

cdef int MAX_VERTICES, NONE, _BLOCK, _CHAIN_STEPS, _CACHED
cdef int64_t _MODULUS, _LOW_31
cdef object _NUMBER, _EXACT


@cython.final
cdef class VertexTable:
    cdef int64_t[::1] code, stamp, sought
    cdef int64_t removals
    cdef int32_t[::1] before, after, chain, bucket, met
    cdef list names
    cdef readonly int count, used
    cdef int capacity, first, last, free, chained, objects
    cdef object snapshot

    cdef int find(self, object vertex) except -2
    @cython.locals(is_direct=bint)
    cdef int search(self, int64_t code, object vertex) except -2
    cdef bint matches(self, int slot, object vertex) except -1
    cdef bint is_number(self, int slot) noexcept
    @cython.locals(code=int64_t)
    cdef int look_up(self, object vertex, bint create) except -2
    cdef int look_up_unusual(self, int64_t code, object vertex, bint create) except -2
    cdef int add_named(self, int64_t code, object vertex) except -1
    cdef int look_up_number(self, int64_t number, bint create) except -2
    @cython.locals(number=int64_t[::1], slots=int32_t[::1], i=Py_ssize_t)
    cpdef look_up_many(self, column, bint create)
    @cython.locals(u=int64_t[::1], v=int64_t[::1], a=int32_t[::1], b=int32_t[::1], i=Py_ssize_t,
                   firsts=list, seconds=list)
    cpdef tuple look_up_pairs(self, us, vs)
    cdef int look_up_item(self, object vertex, bint create, Py_ssize_t position) except -2
    @cython.locals(count=Py_ssize_t, slot=int, following=int)
    cdef void prefetch_block(self, list vertices, Py_ssize_t start)
    cdef int add(self, int64_t code, object name) except -1
    cdef int grow(self, int capacity) except -1
    cdef int grow_buckets(self) except -1
    cpdef void fill(self, int count)
    @cython.locals(slot=int32_t[::1], i=Py_ssize_t)
    cdef VertexTable compacted(self, slots)
    cdef void remove(self, int slot) noexcept
    cdef void truncate(self, int count) noexcept
    cdef int bucket_of(self, int64_t code) noexcept
    cdef void enchain(self, int slot) noexcept
    cdef void unchain(self, int slot) noexcept
    cpdef name(self, int slot)
    @cython.locals(slot=int32_t[::1], i=Py_ssize_t)
    cdef list name_many(self, slots)
    @cython.locals(slot=int)
    cdef list name_in_place(self, list slots)
    @cython.locals(slots=int32_t[::1])
    cdef by_age(self)
    cdef list newest(self, int count)
    cdef bint is_range(self) noexcept
    @cython.locals(slots=int32_t[::1])
    cdef order(self)
    cdef positions(self, slots)
    cdef vertices(self)


@cython.final
cdef class _Numbering(Job):
    cdef VertexTable table

    cdef void number(self, int64_t start, int64_t stop, int lane) noexcept nogil


@cython.final
cdef class Names:
    cdef VertexTable table
    cdef Engine engine
    cdef Forest forest
    cdef FloatCodec codec

    cdef int64_t key(self, weight) except? -1
    cdef int64_t threshold(self, threshold) except? -1
    @cython.locals(number=double)
    cdef int64_t number_key(self, value, str name, bint exact) except? -1
    cdef int slot(self, vertex) except -1
    @cython.locals(slot=int32_t[::1], i=Py_ssize_t)
    cdef slots(self, vertices)
    cdef int find_port(self, u, v) except -2
    cdef int port(self, u, v) except -1
    cdef int spanning_port(self, u, v) except -1
    cdef distinct_edges(self, us, vs)
    cdef list ports_towards(self, int slot, neighbors)
    cdef refusal(self, u, v, bint loop, int position)
    cdef double weight(self, Engine engine, int e) noexcept
    cdef edge(self, Engine engine, int e)
    cdef record(self, int u, int v, int64_t key)
    cdef node(self, int e)
    cpdef list list_edges(self, Engine engine)
