cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._rope.rope cimport Rope

cdef int64_t FIRST_END
cdef int NEAR, NONE

cpdef unboxed(value)
cpdef kind_of(text, name)
cpdef encode(text, kind, name)
cpdef decode(codes, kind)
cdef bint _holds_tokens(text) except -1
@cython.locals(code=int64_t[::1], items=tuple, i=Py_ssize_t)
cdef _codes_of_objects(tokens, name)


@cython.final
cdef class Text:
    cdef readonly Rope rope

    cpdef int size(self) noexcept
    cpdef int suffix_at(self, int start) noexcept
    cdef int start_of(self, int suffix) noexcept
    cdef int beside(self, int suffix, int side) noexcept
    cpdef suffixes(self)
    cdef int64_t code_at(self, int start) noexcept
    cpdef codes(self, int start, int stop)
    cdef void copy(self, int start, int stop, int64_t[::1] target, int offset) noexcept

    cdef int place(self, int suffix, int depth) noexcept
    cdef int place_at(self, int start) noexcept
    cdef void prefetch(self, int suffix) noexcept
    cdef int after(self, int place) noexcept
    cdef int64_t code_in(self, int place) noexcept
    cdef int suffix_in(self, int place) noexcept

    cdef int find_end(self, int start, int64_t end) noexcept
    cdef int document_start(self, int position) noexcept
    cdef int mirror(self, int start, int stop) noexcept
    @cython.locals(start=int32_t[::1], origin=int, end=int)
    cdef int mirror_each(self, starts, int length) except -1

    cdef int reserve(self, int extra, int capacity) except -1
    cdef void insert(self, int start, int suffix, int64_t code) noexcept
    cdef void remove(self, int suffix) noexcept


cpdef Rope with_room(Rope rope, int extra, int capacity)
@cython.locals(code=int64_t[::1], image=int64_t[::1], origin=Py_ssize_t, end=Py_ssize_t, i=Py_ssize_t)
cpdef mirrored(codes)
