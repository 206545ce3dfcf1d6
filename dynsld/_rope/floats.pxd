cimport cython
from libc.stdint cimport int64_t

from dynsld._rope.pages cimport Pages

cdef extern from *:
    """
    #include <stdint.h>
    typedef union { int64_t bits; double number; } sld_word;
    static double sld_float_of(int64_t bits) { sld_word w; w.bits = bits; return w.number; }
    static int64_t sld_bits_of(double number) { sld_word w; w.number = number; return w.bits; }
    """
    double float_of "sld_float_of"(int64_t bits) noexcept nogil
    int64_t bits_of "sld_bits_of"(double number) noexcept nogil

cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class FloatAdder:
    cdef Pages pages
    cdef double amount
    cdef int64_t flip

    cdef void add_under(self, int page, int first, int last) noexcept nogil
    cdef void add_in_leaf(self, int page, int start, int stop) noexcept nogil


cdef int64_t mirrored(int64_t word) noexcept nogil
