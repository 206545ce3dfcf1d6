cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport node_of, pair_of, port_of, side_of
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._path.climber cimport Climber

cdef int NONE


@cython.final
cdef class Walker:
    cdef Dendrogram tree
    cdef Climber climber

    @cython.locals(right=bint)
    cdef int64_t heaviest(self, int first, int last) noexcept nogil
    @cython.locals(right=bint)
    cdef int port_at(self, int position) noexcept nogil
    cdef int port_beside(self, int x, int side) noexcept nogil
    cdef int neighbor(self, int x, int side) noexcept nogil
    cdef int64_t position_and_depth(self, int x) noexcept nogil
    @cython.locals(right=bint)
    cdef int reaching(self, int position, int side, int64_t key) noexcept nogil
