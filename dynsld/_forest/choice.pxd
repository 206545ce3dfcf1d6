cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport node_of
from dynsld._base.keys cimport FloatCodec
from dynsld._base.parallel cimport ahead, far_ahead, prefetch
from dynsld._dendrogram.tree cimport Nodes
from dynsld._forest.forest cimport Forest

cdef int FREE, NONE
cdef double _INFINITY


@cython.final
cdef class SizedDendrogram:
    cdef int root, count
    cdef int32_t[::1] parent, size, order, lowest
    cdef Nodes nodes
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
    cdef FloatCodec codec

    @cython.locals(i=int, last=int)
    cdef void descend(self, int min_size) noexcept
    cdef void prefetch_node(self, int e) noexcept
    cdef double height(self, int level) noexcept
    cdef double density(self, int level) noexcept


@cython.final
cdef class CondensedTree:
    cdef Levels levels
    cdef int count
    cdef int32_t[::1] cluster, parent, size, born_at, ends_at, first_child, stop, owner
    cdef double[::1] birth, stability
    cdef uint8_t[::1] chosen
    cdef readonly object labels

    cdef void condense(self) noexcept
    cdef void prefetch_level(self, int level) noexcept
    cdef int add_child(self, int parent, int level, int size) noexcept
    cdef void leave(self, int c, int level, int count) noexcept
    @cython.locals(owner=int32_t[::1], of_level=int32_t[::1], least=double)
    cpdef choose(self, int max_size, bint leaves, double epsilon, bint allow_single)
    cdef int exit_level(self, int i) noexcept
    @cython.locals(covered=uint8_t[::1], c=int)
    cdef int choose_by_excess_of_mass(self, int max_size, bint allow_single) except -1
    cdef double stability_of_children(self, int c) except? -1
    @cython.locals(ancestor=int32_t[::1])
    cdef int merge_below(self, double epsilon, bint allow_single) except -1
    cdef double birth_height(self, int c) noexcept
    @cython.locals(strength=double[::1])
    cpdef probabilities(self)
    @cython.locals(label=int64_t[::1], height=double[::1])
    cpdef join_heights(self)


@cython.locals(owner=int32_t[::1], known=int32_t[::1], label=int64_t[::1], count=int, is_new=int)
cdef _by_first_appearance(owners, bound)
