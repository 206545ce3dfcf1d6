cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

cdef int NONE


@cython.locals(child=int32_t[::1], owner=int32_t[::1], inside=uint8_t[::1], row=Py_ssize_t)
cpdef bounded_labels(matrix, int leaves, double height, max_size)


@cython.final
cdef class _CondensedTree:
    cdef int min_size, count
    cdef int32_t[::1] size, home, parent
    cdef double[::1] birth, mass

    @cython.locals(child=int32_t[::1], height=double[::1], row=Py_ssize_t, density=double)
    cdef int descend(self, matrix, int leaves) except -1
    @cython.locals(life=int)
    cdef void split(self, int node, int left, int right, double density) noexcept
    cdef void begin(self, int node, int parent, double density) noexcept
    cdef void drop_if_small(self, int node, int life, double density) noexcept
    @cython.locals(below=double[::1], chosen=int32_t[::1], life=int)
    cdef choose(self)


@cython.locals(owner=int32_t[::1], known=int32_t[::1], label=int64_t[::1])
cdef _by_first_appearance(owners, bound)
