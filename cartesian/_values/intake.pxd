cimport cython
from cpython.datetime cimport date
from libc.stdint cimport int64_t

# The layout of `datetime64` and `timedelta64`, which is part of NumPy's binary interface
# (`PyDatetimeScalarObject`). Stating it here spares the build NumPy's headers.
cdef extern from *:
    """
    #include <stdint.h>
    typedef struct { PyObject_HEAD int64_t ticks; int unit, step; } sld_time;
    #define sld_ticks_of(t) (((sld_time *)(t))->ticks)
    #define sld_unit_of(t) (((sld_time *)(t))->step * (int64_t)64 + ((sld_time *)(t))->unit)
    """
    int64_t ticks_of "sld_ticks_of"(object time) noexcept
    int64_t unit_of "sld_unit_of"(object time) noexcept

cdef int64_t LIGHTEST
cdef object Decimal
cdef tuple _NUMPY_TIMES, _TIMES

cpdef plain(value, bint keyed=*)
cpdef bint is_gap(value) except -1
cpdef check(value, Py_ssize_t position)
cpdef comparand(value)
cpdef gather(values, bint keyed, bint skipna=*, bint ranked=*)
@cython.locals(gaps=bytearray)
cpdef checked(list keys, bint skipna, bint ranked=*)
cpdef list as_list(values)
cpdef list as_keys(values)
cpdef array_in(values, str kinds)
