cimport cython

from dynsld._base.encodings cimport node_of
from dynsld._dendrogram.journal cimport Journal
from dynsld._dendrogram.tree cimport Dendrogram

cdef int FREE, NONE


@cython.final
cdef class Recording:
    cdef dict parents


@cython.final
cdef class Feed:
    cdef Dendrogram tree
    cdef list recordings
    cdef Journal moves, births

    cdef int grow(self, int capacity) except -1
    cdef void note_birth(self, int x) noexcept
    cdef Recording start(self)
    cdef list stop(self, Recording recording)
    @cython.locals(recording=Recording)
    cdef hand_out(self)
    cdef bint has_moved(self, int x, dict parents) except -1
