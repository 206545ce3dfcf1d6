cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, second_of
from dynsld._base.parallel cimport CountingSort, Job, body, prefetch
from dynsld._dendrogram.tree cimport Dendrogram, Nodes
from dynsld._path.build cimport PathBuilder
from dynsld._path.climber cimport Climber
from dynsld._path.editor cimport Editor, Recorder, Recording
from dynsld._path.modes cimport Modes
from dynsld._rope.rope cimport fits
from dynsld._rope.searches cimport Search

cdef int WALKING, _PROBES, _BUCKETS, INDEXED, MAX_ITEMS, NONE, SHIFTED, _FEW, _SEAM_NODES
cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class Path:
    cdef readonly Nodes nodes
    cdef readonly Dendrogram tree
    cdef readonly Modes modes
    cdef Editor editor
    cdef Recorder recorder

    cpdef void index(self)
    cpdef void resume(self)
    cpdef int size(self) noexcept
    cpdef int capacity(self) noexcept
    cpdef int strategy(self) noexcept

    cpdef int64_t key(self, int x) noexcept
    cpdef int tag(self, int x) noexcept
    cpdef void set_tag(self, int x, int tag) noexcept
    cpdef int position(self, int x) except -1
    cpdef int neighbor(self, int x, int side) noexcept
    cdef void prefetch(self, int x) noexcept
    cdef void prefetch_nearby(self, int x) noexcept
    cdef void prefetch_place(self, int x) noexcept
    cpdef int root(self) except -2
    cpdef int64_t root_key(self) noexcept
    cpdef int parent(self, int x) except -2
    cpdef int child(self, int x, int side) except -2
    cpdef int depth(self, int x) except -1
    cpdef tuple span(self, int x)

    cpdef int node_at(self, int position) except -1
    cpdef int heaviest(self, int start, int stop, bint mirrored=*) except -1
    cpdef int heaviest_position(self, int start, int stop, bint mirrored=*) except -1
    cpdef int64_t heaviest_key(self, int start, int stop, bint mirrored=*) except? -1
    cpdef int first_heavy(
        self, int start, int stop, int side, int64_t key, bint strict, bint mirrored=*
    ) except -2

    cpdef tuple listing(self, int start, int stop)
    @cython.locals(node=int32_t[::1], key=int64_t[::1], tag=int32_t[::1])
    cpdef tuple keys_and_tags(self, nodes)

    cpdef void reserve(self, int64_t extra)
    cdef int reserve_block(self, int count) except -1
    cdef int reserve_nodes(self, int64_t extra) except -1
    cpdef int insert(self, int position, int64_t key) noexcept
    cpdef int insert_beside(self, int neighbor, int side, int64_t key) noexcept
    cpdef void remove(self, int x) noexcept
    cpdef void set_key(self, int x, int64_t key) noexcept
    cpdef void relabel(self, int x, int64_t key) noexcept
    cpdef void swap_blocks(self, int start, int middle, int stop)
    cpdef bint shift(self, int start, int stop, int64_t amount) except -1
    cpdef bint add_float(self, int start, int stop, double amount, int64_t flip) except -1
    cdef bint shift_each(self, int start, int stop, int64_t amount) except -1


@cython.final
cdef class Locator(Job):
    cdef Modes modes
    cdef Search search
    cdef const int64_t[::1] firsts, ends
    cdef int64_t[::1] found
    cdef int32_t[::1] order
    cdef CountingSort sorter
    cdef int side
    cdef bint nodes, sweeping, sorting

    @cython.locals(count=int64_t, done=int64_t)
    cdef int probe(self) except -1
    cdef void sweep(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void locate_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void locate(self, int64_t i) noexcept nogil
    cdef inline int answer(self, int64_t pair) noexcept nogil
