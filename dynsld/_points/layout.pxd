cimport cython
from libc.stdint cimport int32_t, uint8_t

cdef int NONE


@cython.final
cdef class Layout:
    cdef int32_t[::1] copies, hub, site, before, after
    cdef double[::1] core

    cdef int grow_sites(self, int count) except -1
    cdef int grow_slots(self, int count) except -1
    cdef void tie(self, int before, int after) noexcept
    cdef list members(self, int site)


@cython.final
cdef class Draft:
    cdef Layout was, now
    cdef list sites, slots
    cdef uint8_t[::1] site_listed, slot_listed
    cdef bint moved

    cdef int grow_sites(self, int count) except -1
    cdef int grow_slots(self, int count) except -1
    cdef int list_site(self, int site) except -1
    cdef int list_slot(self, int slot) except -1
    cdef int attach(self, int slot, int site) except -1
    cdef int detach(self, int slot) except -1
    cdef int list_members(self, int site) except -1
    cdef bint differs(self, int site) noexcept
    @cython.locals(source=Layout, target=Layout, site=int, slot=int)
    cdef void close(self, bint keep) noexcept
