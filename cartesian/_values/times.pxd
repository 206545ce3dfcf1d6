from libc.stdint cimport int64_t

from cartesian._values.scale cimport Scale, Staged

cdef object _NAT


cdef class TimeScale(Scale):
    cdef readonly object dtype, form
    cdef object unit
    cdef readonly bint zoned

    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    cpdef stage_many(self, keys)
    cpdef column(self, labels, tokens)
