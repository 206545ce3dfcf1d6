cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport node_of, port_of, second_of
from dynsld._dendrogram.tree cimport Dendrogram, Journal
from dynsld._path.modes cimport Modes

cdef int FREE, NONE, INDEXED, MAX_ITEMS, WALKING
cdef int64_t HEAVIEST


@cython.final
cdef class Recording:
    cdef dict parents


@cython.final
cdef class Recorder:
    cdef Dendrogram tree
    cdef list recordings
    cdef Journal moves, births

    cdef int grow(self, int capacity) except -1
    cdef Recording start(self)
    cdef list stop(self, Recording recording)
    @cython.locals(recording=Recording)
    cdef flush(self)
    cdef bint has_moved(self, int x, dict parents) except -1


@cython.final
cdef class Editor:
    cdef Dendrogram tree
    cdef Modes modes
    cdef Recorder recorder

    cdef int allocate(self, int64_t key) noexcept
    cdef int insert(self, int position, int64_t key) noexcept
    cdef int split(self, int port, int64_t key) noexcept
    cdef void remove(self, int x) noexcept
    cdef bint contract(self, int x) noexcept
    cdef void set_key(self, int x, int64_t key) noexcept
    cdef bint reweigh(self, int x, int64_t key) noexcept
    cdef int port_beside(self, int x, int side) noexcept
    cdef int port_at(self, int position) noexcept
    cdef int node_at(self, int position) noexcept
    cdef void swap_blocks(self, int start, int middle, int stop, int64_t heaviest) noexcept
    cdef void swap_within(
        self, int port, int low, int start, int middle, int stop, int high
    ) noexcept
    cdef void cut(self, int left, int right, int start, int stop) noexcept
    cdef void link(self, int left, int right, int start, int stop) noexcept
