cimport cython
from libc.stdint cimport int64_t

# setup.py defines the macro. It takes the address of its argument and does not read it.
cdef extern from *:
    void prefetch "PREFETCH"(int64_t field) noexcept nogil

cdef int MAX_LANES
cdef int64_t _grain


cdef class Job:
    cdef public int workers

    cdef void work(self, int phase, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int64_t grain(self) noexcept nogil
    @cython.locals(workers=int64_t)
    cpdef int lanes(self, int64_t steps) except -1
    cdef int spread(self, int phase, int64_t count, int lanes) except -1
    cdef object insist(self, int phase, int64_t count, int lanes)


@cython.final
cdef class _Phase:
    cdef Job job
    cdef int phase, lanes
    cdef int64_t count

    cpdef run(self, int lane)


@cython.final
cdef class _Fork:
    cdef int lanes, started, unfinished
    cdef object task, done, wake, error
