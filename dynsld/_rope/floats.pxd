cimport cython
from libc.stdint cimport int64_t

from dynsld._rope.pages cimport Pages

cdef extern from *:
    """
    #include <stdint.h>
    typedef union { int64_t bits; double real; } sld_word;
    static CYTHON_INLINE double sld_float_of(int64_t x) { sld_word w; w.bits = x; return w.real; }
    static CYTHON_INLINE int64_t sld_bits_of(double x) { sld_word w; w.real = x; return w.bits; }
    """
    double float_of "sld_float_of"(int64_t bits) noexcept nogil
    int64_t bits_of "sld_bits_of"(double number) noexcept nogil

cdef int64_t HEAVIEST


@cython.final
cdef class FloatAdder:
    cdef Pages pages
    cdef double amount
    cdef int64_t flip
    cdef bint gaps

    cdef void add_under(self, int page, int first, int last) noexcept nogil
    cdef int64_t add_to_whole_leaf(self, int page) noexcept nogil
    cdef void add_in_leaf(self, int page, int start, int stop) noexcept nogil


cdef int64_t mirrored(int64_t word) noexcept nogil
