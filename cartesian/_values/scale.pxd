cimport cython
from libc.stdint cimport int32_t, int64_t, int8_t

from cartesian._values.intake cimport as_keys
from dynsld._base.keys cimport FloatCodec

cdef int _INT, _FLOAT, _MINUS_ZERO, _BOOL
cdef int GAP, NONE
cdef FloatCodec _CODEC
cdef int64_t LIGHTEST, _EXACT
cdef object _ONE, _INT64_MIN, _INT64_MAX


cdef class Scale:
    cdef int64_t label
    cdef int token, common
    cdef bint ranked
    cdef object span
    cdef readonly object gap

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    cdef void bind(self, int token, int node) noexcept
    cdef void drop(self, int token) noexcept
    @cython.locals(items=list, label=int64_t[::1], token=int32_t[::1])
    cpdef stage_many(self, values)
    cpdef stage_around_gaps(self, values, int64_t flip)
    @cython.locals(label=int64_t[::1], token=int32_t[::1], mask=int8_t[::1], gap=int32_t,
                   reserved=int64_t)
    cpdef bint mark_gaps(self, staged, values, int64_t flip) except -1
    cdef bint holds_only_ints(self) noexcept
    cdef ordered(self, int64_t label, int token)
    cpdef probe(self, int64_t label)


cdef class NumberScale(Scale):
    cdef bint floating
    cdef FloatCodec codec

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    @cython.locals(low=object, high=object)
    cpdef stage_many(self, values)
    cpdef probe(self, int64_t label)


@cython.locals(step=object)
cdef _first_true(holds, known, span)
