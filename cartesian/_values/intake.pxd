cimport cython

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
