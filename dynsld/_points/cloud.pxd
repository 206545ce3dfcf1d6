cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, pair_of, second_of
from dynsld._base.keys cimport FloatCodec
from dynsld._forest.forest cimport Forest
from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.search cimport Index
from dynsld._points.sites cimport Sites
from dynsld._points.spanning cimport Boruvka, Replacement
from dynsld._spanning cimport minimum

cdef int NONE, FUNCTION
cdef int64_t _BUILD, _BUILD_A_POINT, _SWAP, _OFFER, _SMALL
cdef double inf


cdef Index _new_index(metric, Neighbors lists)


@cython.final
cdef class NewEdges:
    cdef Forest forest
    cdef FloatCodec codec
    cdef int64_t clock, count
    cdef bint only_lighter
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key, age

    cdef void add(self, int u, int v, double weight) noexcept
    cdef tuple lightest_first(self)


@cython.final
cdef class Cloud:
    cdef readonly object metric
    cdef public object columns
    cdef readonly int64_t min_samples, points, clock, allowance
    cdef readonly Sites sites
    cdef readonly Neighbors lists
    cdef readonly Index index
    cdef Replacement replacement
    cdef Heap offers, spokes
    cdef list moves, former_edges
    cdef Forest forest
    cdef int64_t first_age, slot_limit
    cdef bint parts
    cdef int32_t[::1] slot
    cdef double[::1] row

    cdef Cloud emptied(self)
    @cython.locals(leaving=int32_t[::1], which=int32_t[::1], done=bint)
    cdef Cloud update(self, Forest forest, int64_t clock, gone, slots, rows)
    @cython.locals(leaving=int32_t[::1], which=int32_t[::1])
    cdef tuple plan(self, int32_t[::1] gone)
    @cython.locals(slot=int, site=int, before=int, hub=int)
    cdef void close(self, bint keep) noexcept
    @cython.locals(u=int, v=int, key=int64_t, age=int64_t)
    cdef void restore_edges(self) noexcept
    cdef bint remove_all(self, int32_t[::1] slots) except -1
    @cython.locals(e=int)
    cdef void remove(self, int slot)
    @cython.locals(e=int)
    cdef int hand_over(self, int slot, int site, int before) except -1
    @cython.locals(other=int, short=list, risen=list)
    cdef list raise_cores(self, int site)
    @cython.locals(rows=int32_t[::1])
    cdef int fill_lists(self, int32_t[::1] chosen, bint is_build) except -1
    cdef int fill_list(self, int site) except -1
    @cython.locals(slot=int, port=int, found=set)
    cdef list edges_at(self, list slots)
    cdef void raise_edge(self, int e)
    cdef int remember(self, int e) except -1
    cdef int64_t next_age(self) noexcept
    cdef bint add_all(self, int32_t[::1] which, int64_t count) except -1
    @cython.locals(other=int)
    cdef void add(self, int slot, int row, int64_t turn)
    cdef int lower_core(self, int site) except -1
    cdef int offer_spokes(self, int site) except -1
    cdef int offer_listed(self, int site, double limit) except -1
    cdef int offer_unlisted(self, int site) except -1
    cdef bint merge_below(self, int site, int other, double height) except -1
    @cython.locals(edges=NewEdges, order=Py_ssize_t[::1], slot=int, previous=int64_t)
    cdef tuple offered_edges(self, bint only_lighter)
    @cython.locals(staying=int32_t[::1], trees=minimum.Boruvka)
    cdef Cloud rebuilt(self, int32_t[::1] leaving, int32_t[::1] which)
    cdef void put(self, int slot, double[::1] points, int row) noexcept
    cdef tuple span(self)
    cpdef point(self, int slot)
    cpdef double core_distance(self, int slot) noexcept
    cdef int begin(self, rows) except -1
    cpdef list nearest(self, row, int64_t count)
    @cython.locals(slot=int32_t[::1])
    cpdef nearest_cores_of(self, slots)
    @cython.locals(slot=int32_t[::1], distance=double[::1])
    cpdef tuple nearest_cores(self, rows, bint mutual)
    cdef double core_of_query(self) except -1
    cpdef bint is_wasteful(self) noexcept
    @cython.locals(flat=double[::1], slot=int32_t[::1], site=int32_t[::1])
    cpdef void load(self, packed)
