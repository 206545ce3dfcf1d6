cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport leaf_of, node_of, port_of, side_of, vertex_of
from dynsld._base.parallel cimport (
    Job, Pack, ahead, atomic_load, atomic_replace, body, far_ahead, prefetch)
from dynsld._edges.batch cimport BatchInsertion, BatchRemoval
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int FEWEST_SHARING, NONE, _GRAINS_A_BAND, _SHARES


@cython.final
cdef class Kruskal(Job):
    cdef UnionFind sets
    cdef int32_t[::1] end, root, child, latest, up, top
    cdef int count, band, most_lanes, first

    cdef bint run(self) noexcept nogil
    cdef bint run_pipeline(self, int bands) noexcept nogil
    cdef int run_stages(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void claim(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(joins=int)
    cdef int unite(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void merge_band(self, int64_t band) noexcept nogil
    cdef int find_top(self, int e) noexcept nogil
    cdef void fetch_tops(self, int64_t band) noexcept nogil


@cython.final
cdef class Rebuild(Job):
    cdef ForestStore store
    cdef Kruskal kruskal
    cdef BatchRemoval removal
    cdef BatchInsertion insertion
    cdef Pack kept, new_rank
    cdef int32_t[::1] leaving, u, v, order, end, id, new_id, new_end
    cdef uint8_t[::1] leaves
    cdef int64_t[::1] key, age
    cdef bint acyclic, ids_are_ranks

    cdef int list_edges(self, tuple entering) except -1
    cdef int if_kept(self, int64_t e) noexcept nogil
    cdef void copy_kept(self, int64_t i) noexcept nogil
    cdef int plan(self, int count, int entering) except -1
    cdef void gather(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int if_new(self, int64_t rank) noexcept nogil
    cdef void copy_new_end(self, int64_t port) noexcept nogil
    cdef int first_cycle(self) except -2
    cpdef void commit(self) noexcept
    cdef void drop_leaves(self, int64_t i) noexcept nogil
    cdef void take_id(self, int64_t i) noexcept nogil
    cdef void write_rows(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void prefetch_node(self, int rank) noexcept nogil
    cdef int id_of(self, int rank) noexcept nogil


cdef _with_room(Py_ssize_t room, column)
