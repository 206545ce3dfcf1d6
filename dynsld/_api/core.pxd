cimport cython
from libc.stdint cimport int64_t

from dynsld._api.followers cimport Followers
from dynsld._api.vertices cimport Names, VertexTable
from dynsld._base.encodings cimport node_of, opposite
from dynsld._base.guard cimport Guard
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest
from dynsld._graph.graph cimport Graph

cdef int NONE, USELESS
cdef int64_t _EDGE_ROOM, _SPANNING_ROOM, _SLACK, _SMALL_ROOM


@cython.final
cdef class Core:
    cdef readonly Engine engine
    cdef readonly Forest forest
    cdef Guard guard
    cdef readonly VertexTable table
    cdef Names names
    cdef Followers followers
    cdef public object cargo
    cdef object copied_ages, copied_ids
    cdef public double radius
    cdef int64_t clock, need_at_failure
    cdef int settled
    cdef bint updated

    @staticmethod
    @cython.locals(core=Core)
    cdef Core of(container)
    cdef Core enter(self)
    cdef int leave(self) except -1
    cdef void after_update(self) noexcept
    cdef int use_workers(self, workers) except -1
    cdef int64_t threshold(self, threshold) except? -1
    cdef int check_threshold(self, double height) except -1
    cdef void commit(self, int64_t ages, bint may_split, dict removed) noexcept
    cdef int64_t need(self) noexcept
    cdef bint is_oversized(self) noexcept
    @cython.locals(graph=Graph, forest=Forest, engine=Engine)
    cdef int compact(self) except -1
    @cython.locals(x=int)
    cdef int find_merge(self, int64_t age, int guess, tuple ends) except -2
    @cython.locals(graph=Graph)
    cdef int times_left(self, int x) except? -1
    cpdef int find_or_add(self, vertex) except -1
    cdef int add_vertex(self, vertex) except -1
    cdef int remove_vertex(self, vertex) except -1
    cdef int link(self, u, v, int64_t key) except -1
    cpdef void link_columns(self, us, vs, keys)
    cpdef void link_slots(self, us, vs, keys)
    cdef expect(self, Py_ssize_t count)
    cdef offer(self, u, v, int64_t key)
    cdef int offer_columns(self, us, vs, keys) except -1
    cdef int cut(self, u, v) except -1
    cdef int cut_columns(self, us, vs) except -1
    @cython.locals(rises=bint)
    cdef int set_key(self, u, v, int64_t key) except -1
    cdef int split_vertex(self, v, new, neighbors, weight) except -1
    cdef int contract(self, u, v) except -1
    cdef int audit(self) except -1


cdef int64_t _room(int64_t vertices, int64_t edges, int64_t spanning) noexcept
