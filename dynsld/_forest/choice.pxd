cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport node_of
from dynsld._forest.forest cimport Forest

cdef int FREE, NONE


@cython.final
cdef class SizedDendrogram:
    cdef int root, count
    cdef int32_t[::1] parent, size, order, lowest
    cdef int64_t[::1] key
    cdef uint8_t[::1] waiting

    @cython.locals(vertex=int32_t[::1])
    cdef int copy(self, Forest forest, vertices) except -1
    @cython.locals(done=int)
    cdef void add_up_sizes(self) noexcept


@cython.locals(top=int32_t[::1], i=int)
cpdef bounded_labels(Forest forest, vertices, int64_t key, int max_size)


@cython.final
cdef class Levels:
    cdef SizedDendrogram tree
    cdef int count
    cdef int32_t[::1] parent, size, children, of_node
    cdef int64_t[::1] key

    @cython.locals(i=int)
    cdef void descend(self, int min_size) noexcept


@cython.final
cdef class CondensedTree:
    cdef Levels levels
    cdef int count
    cdef int32_t[::1] cluster, parent, size, born_at, ends_at, first_child, stop
    cdef double[::1] density, stability
    cdef uint8_t[::1] chosen
    cdef readonly object heights, exits, owners, labels

    cdef void condense(self) noexcept
    cdef int add_child(self, int parent, int level, int size) noexcept
    cdef void leave(self, int c, int level, int count) noexcept
    @cython.locals(owner=int32_t[::1])
    cpdef choose(self, int max_size, bint leaves, epsilon, bint allow_single)
    @cython.locals(covered=uint8_t[::1], c=int)
    cdef int choose_by_excess_of_mass(self, int max_size, bint allow_single) except -1
    cdef double stability_of_children(self, int c) except? -1
    @cython.locals(birth=double[::1], ancestor=int32_t[::1])
    cdef int merge_below(self, double epsilon, bint allow_single) except -1


@cython.locals(owner=int32_t[::1], known=int32_t[::1], label=int64_t[::1], count=int)
cdef _by_first_appearance(owners, bound)
