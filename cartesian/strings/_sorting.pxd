# Compiled, so that no Ctrl-C can skip the release of the lock, as it can in Python 3.14.
cimport cython
from libc.stdint cimport int32_t, int64_t


@cython.locals(start=int32_t[::1], lcp=int64_t[::1], length=int64_t[::1], above=int32_t[::1], end=int, shared=int)
cpdef match_by_sorting(text, query)
