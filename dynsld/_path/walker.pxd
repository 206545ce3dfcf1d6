cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, pair_of, port_of, second_of, side_of
from dynsld._base.parallel cimport Job, body
from dynsld._dendrogram.tree cimport Dendrogram, Nodes
from dynsld._path.climber cimport Climber

cdef int NONE, _STREAMING


@cython.final
cdef class Walker:
    cdef Dendrogram tree
    cdef Climber climber

    @cython.locals(right=bint)
    cdef int64_t heaviest(self, int first, int last) noexcept nogil
    cdef int port_beside(self, int x, int side) noexcept nogil
    cdef int neighbor(self, int x, int side) noexcept nogil
    cdef int64_t position_and_depth(self, int x) noexcept nogil
    @cython.locals(right=bint)
    cdef int reaching(self, int position, int side, int64_t key) noexcept nogil


@cython.final
cdef class Lister(Job):
    cdef Dendrogram tree
    cdef Walker walker
    cdef int start
    cdef int32_t[::1] nodes, stack
    cdef int64_t[::1] keys

    cdef tuple run(self, int count)
    @cython.locals(x=int, bottom=int, top=int)
    cdef void list_part(self, int64_t start, int64_t stop, int lane) noexcept nogil


@cython.locals(node=int32_t[::1], position=int32_t[::1], parent=int64_t[::1])
cpdef parent_positions(Nodes nodes, order)
@cython.locals(key=int64_t[::1], nearest=int64_t[::1])
cpdef nearest_heavier(keys, int side, bint strict)
