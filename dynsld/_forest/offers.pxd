cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._spanning.boruvka cimport Boruvka
from dynsld._forest.forest cimport Forest


@cython.locals(u=int32_t[::1], v=int32_t[::1], key=int64_t[::1], age=int64_t[::1])
cpdef offer_many(Forest forest, tuple batch, int vertices)
