cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport node_of, port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._edges.delisting cimport Delisting
from dynsld._edges.enlisting cimport Enlisting
from dynsld._forest.batch.roster cimport Roster
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.kruskal cimport Kruskal

cdef int NONE, _COUNT, _LIST, _GATHER, _SIFT, _NUMBER, _UNHANG, _WRITE, _AHEAD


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
