cimport cython

cdef int _forks
cdef object get_ident


@cython.final
cdef class Guard:
    cdef object owner
    cdef int forks

    cpdef int enter(self) except -1
    cpdef void leave(self) noexcept
    cdef wait(self, object caller)
