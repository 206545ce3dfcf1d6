cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, pair_of, second_of
from dynsld._forest.forest cimport Forest
from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.search cimport Index
from dynsld._points.sites cimport Sites
from dynsld._points.spanning cimport Boruvka, Replacement
from dynsld._spanning cimport minimum

cdef int NONE, ANYWHERE, PLAIN
cdef int64_t _BUILD, _BUILD_A_POINT, _SWAP, _OFFER
cdef double inf


@cython.final
cdef class NewEdges:
    cdef Update update
    cdef int64_t count
    cdef bint only_lighter
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key, age

    cdef void add(self, int u, int v, double weight) noexcept
    cdef tuple lightest_first(self)


@cython.final
cdef class Update:
    cdef Sites sites
    cdef Neighbors lists
    cdef Index index
    cdef Replacement replacement
    cdef Forest forest
    cdef Heap offers
    cdef list spokes, moves, former_edges
    cdef readonly int64_t clock, first_age, allowance
    cdef readonly bint parts

    cdef use(self, cloud)
    @cython.locals(done=bint)
    cpdef apply(self, cloud, gone, slots, rows)
    cdef bint may_beat_a_build(self, int64_t leaving, int64_t coming) except -1
    @cython.locals(slot=int, site=int, before=int, hub=int, u=int, v=int, key=int64_t, age=int64_t)
    cdef void undo(self) noexcept
    cdef bint remove_all(self, list slots) except -1
    cdef void remove(self, int slot)
    @cython.locals(e=int)
    cdef int hand_over(self, int slot, int site, int before) except -1
    @cython.locals(other=int)
    cdef list raise_cores(self, int site)
    cdef int fill_lists(self, list chosen) except -1
    cdef int fill_list(self, int site, int64_t turn) except -1
    @cython.locals(port=int)
    cdef list edges_at(self, list slots)
    cdef void raise_edge(self, int e)
    cdef int64_t retire(self, int e) except -1
    @cython.locals(row=int64_t, turn=int64_t)
    cdef bint add_all(self, int32_t[::1] slots, double[::1] points, list rows) except -1
    cdef int add_site(self, int site, int64_t turn) except -1
    cdef int lower_core(self, int site) except -1
    cdef int offer_spokes(self, int site) except -1
    cdef int offer_listed(self, int site, double limit) except -1
    cdef int offer_unlisted(self, int site, int other, double distance) except -1
    @cython.locals(edges=NewEdges, order=Py_ssize_t[::1], slot=int, previous=int64_t)
    cdef tuple offered_edges(self, bint only_lighter)
    cpdef rebuild(self, old, leaving, coming)
