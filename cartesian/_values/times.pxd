cimport cython
from cpython.datetime cimport date, datetime, timedelta
from libc.stdint cimport int64_t

from cartesian._values.intake cimport ticks_of, unit_of
from cartesian._values.scale cimport Scale, Staged

cdef object _ONE
cdef int64_t HEAVIEST, LIGHTEST, _DAY, _EPOCH_DAY


cdef class TimeScale(Scale):
    cdef readonly object dtype, form
    cdef object unit, cell, numpy_type, pandas_type, boxed_type, origin, step
    cdef int64_t[::1] word
    cdef int64_t tick, last_unit, last_tick
    cdef readonly bint zoned, is_duration, is_exact

    cdef bint round_down(self, value) except -1
    cdef int64_t read(self, value) except -1


cdef bint _has_tzinfo(value) except -1
@cython.locals(days=int64_t, seconds=int64_t, clock=datetime)
cdef int64_t _since_epoch(time, bint zoned) except? -1
@cython.locals(days=int64_t, seconds=int64_t, microseconds=int64_t)
cdef int64_t _microseconds(duration) except? -1
