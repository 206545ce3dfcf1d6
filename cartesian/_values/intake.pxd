cpdef plain(value)
cpdef check(value, Py_ssize_t position)
cpdef check_all(list values)
