cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.keys cimport FloatCodec

cdef int _INT, _FLOAT, _MINUS_ZERO, _BOOL, _FEW
cdef int64_t _EXACT
cdef object _ONE, _INT64_MIN, _INT64_MAX


cdef class Scale:
    cdef int64_t label
    cdef int token
    cdef object span

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    cdef void bind(self, int token, int node) noexcept
    cdef void drop(self, int token) noexcept
    @cython.locals(items=list, label=int64_t[::1], token=int32_t[::1])
    cpdef stage_many(self, values)
    cdef bint holds_only_ints(self) noexcept
    cpdef probe(self, int64_t label)


cdef class NumberScale(Scale):
    cdef bint floating, only_ints
    cdef FloatCodec codec

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    @cython.locals(low=object, high=object)
    cpdef stage_many(self, values)
    cpdef probe(self, int64_t label)


cdef class TimeScale(Scale):
    cdef object dtype, unit

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    cpdef stage_many(self, values)


@cython.locals(step=object)
cdef _first_true(holds, known, span)
