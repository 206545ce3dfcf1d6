cimport cython


@cython.locals(found=int, stride=int)
cpdef int gallop(holds, int limit) except -1
