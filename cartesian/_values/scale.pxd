cimport cython
from libc.stdint cimport int32_t, int64_t, int8_t

from cartesian._values.intake cimport array_in, as_keys
from dynsld._base.keys cimport FloatCodec

cdef int _INT, _FLOAT, _MINUS_ZERO, _BOOL, GAP, NONE
cdef FloatCodec _CODEC
cdef int64_t _EXACT
cdef object _ONE, _INT64_MIN, _INT64_MAX


@cython.final
cdef class Staged:
    cdef readonly Scale scale
    cdef readonly object labels, tokens
    cdef int64_t[::1] label
    cdef int32_t[::1] token

    @cython.locals(mask=int8_t[::1], reserved=int64_t, clash=bint)
    cpdef bint mark_gaps(self, keys, gap_label) except -1
    cdef void drop_unused(self) noexcept


cdef class Scale:
    cdef int64_t label
    cdef int token, common
    cdef bint ranked, boxes_slowly
    cdef object span
    cdef readonly object gap
    cdef readonly int64_t relabelled

    cdef bint stage(self, value, int position) except -1
    cdef bint stage_directly(self, value) except -1
    cdef value(self, int64_t label, int token)
    cdef void bind(self, int token, int node) noexcept
    cdef void release(self, int token) noexcept
    cdef void drop(self, int token) noexcept
    cpdef stage_many(self, keys)
    @cython.locals(label=int64_t[::1], token=int32_t[::1])
    cpdef column(self, labels, tokens)
    cdef ordered(self, int64_t label, int token)
    cpdef probe(self, int64_t label)


cdef class NumberScale(Scale):
    cdef bint floating
    cdef int non_ints, non_floats

    cdef void tally(self, int token, int step) noexcept
    cdef int as_float(self, int token) noexcept
    @cython.locals(low=object, high=object)
    cpdef stage_many(self, keys)


@cython.locals(step=object)
cdef _first_true(holds, known, span)


cdef class CategoryScale(Scale):
    cdef readonly list categories
    cdef dict ranks

    cpdef int rank(self, value) except -2
