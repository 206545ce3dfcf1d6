cimport cython


@cython.locals(found=int, stride=int)
cdef int gallop(holds, int limit) except -1
