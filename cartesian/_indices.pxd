cimport cython
from libc.stdint cimport int64_t

cdef int64_t _FAR

@cython.locals(number=object)
cpdef int64_t whole(index) except? -1
cpdef int64_t bound(index, int side) except? -1
cpdef int clamp(int64_t index, int count) noexcept
cpdef int position(int64_t index, int count, given) except -1
@cython.locals(target=int64_t[::1])
cpdef positions(indices, int count, int past_end)
@cython.locals(first=int64_t[::1], last=int64_t[::1])
cpdef tuple ranges(starts, stops, int count, bint allow_empty)
