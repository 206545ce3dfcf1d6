cimport cython
from libc.stdint cimport int64_t

from dynsld._api.followers cimport Followers
from dynsld._api.names cimport Names
from dynsld._api.recorder cimport Recorder
from dynsld._api.vertices cimport VertexTable
from dynsld._base.encodings cimport node_of, opposite
from dynsld._base.guard cimport Guard
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest

cdef int NONE, USELESS
cdef int64_t LIGHTEST


@cython.final
cdef class Core:
    cdef readonly Engine engine
    cdef readonly Forest forest
    cdef Guard guard
    cdef VertexTable table
    cdef Names names
    cdef Recorder recorder
    cdef Followers followers
    cdef int64_t clock
    cdef int settled

    @staticmethod
    @cython.locals(core=Core)
    cdef Core of(container)
    cdef Core enter(self)
    cdef int leave(self) except -1
    cdef void tell_followers(self) noexcept
    cdef int use_workers(self, workers) except -1
    cdef int commit(self, int64_t ages) noexcept
    cdef int place(self, vertex) except -1
    cdef bint is_forest(self) noexcept
    cdef int add_vertex(self, vertex) except -1
    cdef int remove_vertex(self, vertex) except -1
    cdef int link(self, u, v, int64_t key) except -1
    cdef int link_columns(self, us, vs, keys) except -1
    cdef int link_slots(self, us, vs, keys) except -1
    cdef expect(self, us, vs, keys)
    cdef offer(self, u, v, int64_t key)
    cdef int offer_columns(self, us, vs, keys) except -1
    cdef int cut(self, u, v) except -1
    cdef int cutting(self, int e, bint sure) except -1
    cdef int cut_columns(self, us, vs) except -1
    cdef int set_key(self, u, v, int64_t key) except -1
    cdef int split_vertex(self, v, new, neighbors, weight) except -1
    cdef int contract(self, u, v) except -1
    cdef int audit(self) except -1
