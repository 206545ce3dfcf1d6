cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport leaf_of, node_of, port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, atomic_load, atomic_replace, atomic_store, prefetch
from dynsld._edges.batch cimport Delisting, Enlisting
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _CLAIM, _UNITE, _MERGE, _FETCH, _GRAINS_A_BAND, _AHEAD, _TOUCH, _RELEASE, _LOCATE, _FILL, _TOUCHES, _ROSTER_AHEAD, _COUNT, _LIST, _GATHER, _SIFT, _NUMBER, _UNHANG, _WRITE, _REBUILD_AHEAD


@cython.final
cdef class Kruskal(Job):
    cdef UnionFind sets
    cdef int32_t[::1] end, root, child, latest, up, top, cyclic
    cdef int count, band, crew, first

    cdef bint run(self) noexcept nogil
    cdef void claim(self, int start, int stop) noexcept nogil
    cdef void merge(self, int first, int stop) noexcept nogil
    cdef int find_top(self, int e) noexcept nogil
    cdef void fetch(self, int first, int stop) noexcept nogil


@cython.final
cdef class Roster(Job):
    cdef ForestStore store
    cdef int32_t[::1] id
    cdef int first_note

    cdef void remove(self, Delisting delisting) noexcept
    cdef void keep(self) noexcept
    cdef void touch(self) noexcept
    cdef void release(self) noexcept
    cdef void note_around(self, int port, int at) noexcept nogil


@cython.final
cdef class Arrivals(Job):
    cdef ForestStore store
    cdef int32_t[::1] u, v, id, end, foot
    cdef int64_t[::1] key, age

    cdef int commit(self) except -1


@cython.final
cdef class Rebuild(Job):
    cdef ForestStore store
    cdef Kruskal kruskal
    cdef Delisting delisting
    cdef Enlisting enlisting
    cdef Roster departures, arrivals
    cdef int32_t[::1] leaving, kept, u, v, order, end, id, new_id, new_end, tally
    cdef uint8_t[::1] goes
    cdef int64_t[::1] key, age
    cdef int entering
    cdef bint acyclic, anew

    cdef int collect(self, tuple entering) except -1
    cdef int plan(self) except -1
    cdef int first_cycle(self) except -2
    cpdef void commit(self) noexcept
    cdef int list_kept(self, int start, int stop, int at, bint writing) noexcept nogil
    @cython.locals(entering=int)
    cdef int gather(self, int start, int stop) noexcept nogil
    cdef bint enters(self, int rank) noexcept nogil
    cdef void sift(self, int start, int stop, int at) noexcept nogil
    cdef void number(self, int start, int stop, int at) noexcept nogil
    cdef void unhang(self, int e) noexcept nogil
    cdef void expect(self, int rank) noexcept nogil
    cdef void write(self, int rank) noexcept nogil
    cdef int id_of(self, int rank) noexcept nogil


cdef _behind(Py_ssize_t room, column)
