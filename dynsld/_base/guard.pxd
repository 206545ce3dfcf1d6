cimport cython

cdef extern from "pythread.h":
    unsigned long get_ident "PyThread_get_thread_ident"() noexcept nogil

cdef int _forks


@cython.final
cdef class _Waiter:
    cdef unsigned long thread
    cdef int forks
    cdef bint awake, overtaken
    cdef object sleep, wake
    cdef _Waiter behind


@cython.final
cdef class Guard:
    cdef unsigned long owner
    cdef int forks
    cdef _Waiter first
    cdef public object postponed

    cpdef void enter(self)
    cpdef void leave(self) noexcept
    cdef catch_up(self)
    cdef wait(self, unsigned long caller)
    cdef check_owner_can_leave(self, unsigned long caller)
    cdef void line_up(self, _Waiter waiter) noexcept
    cdef void step_out(self, _Waiter waiter) noexcept
    cdef void call_next(self) noexcept
