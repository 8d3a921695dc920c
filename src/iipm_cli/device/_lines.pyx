"""Rows or columns of a sparse matrix, stored for the passes of `passes/lines.h`.

The short lines come first, and those of equal length stand together. They move only within a window, so that the
vectors are still read and written nearly in order.
"""
cimport cython
cimport numpy as cnp
from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from iipm_cli.data._arrays cimport codes, doubles, empty, ints, own_ints
from iipm_cli.device._pass cimport adjoining, spans
from iipm_cli.device.passes._lines cimport sum_lines_pass, sum_pieces_pass

cdef enum:
    WINDOW = 2048


cdef inline int piece_length(int length, int least) noexcept:
    """One worker sums each piece, and then one sums their sums."""
    return max(least, <int>sqrt(length / 4.0))


@cython.final
cdef class Lines:
    """Call `arrange`, fill in `index` and `value`, and call `finish`."""

    def __init__(self, Device device not None):
        self.device = device

    cdef int arrange(self, int32_t* lengths, int lines) except -1:
        """A line of negative length is left out. Each other length is replaced by where that line starts."""
        cdef int32_t[SHORT + 2] cursor
        cdef int j, k, length, first = 0, end, middling = 0, piece = self.device.piece
        for j in range(lines):
            self.count += lengths[j] >= 0
            self.short += 0 <= lengths[j] <= SHORT
            middling += SHORT < lengths[j] <= piece
        self.owned = [empty(self.count, cnp.NPY_INT32), empty(self.count + 1, cnp.NPY_INT32)]
        self.line, self.start = ints(self.owned[0], 0), ints(self.owned[1], 0)
        self.view.whole = self.short + middling
        cdef int next_short = 0, next_middling = self.short, next_long = self.view.whole
        with nogil:
            while first < lines:
                end = min(lines - first, WINDOW) + first
                memset(cursor, 0, sizeof(cursor))
                cursor[0] = next_short
                for j in range(first, end):
                    if 0 <= lengths[j] <= SHORT:
                        cursor[lengths[j] + 1] += 1
                for k in range(SHORT + 1):
                    cursor[k + 1] += cursor[k]
                next_short = cursor[SHORT + 1]
                for j in range(first, end):
                    length = lengths[j]
                    if length > piece:
                        self.line[next_long], next_long = j, next_long + 1
                    elif length > SHORT:
                        self.line[next_middling], next_middling = j, next_middling + 1
                    elif length >= 0:
                        self.line[cursor[length]] = j
                        cursor[length] += 1
                first = end
            self.start[0] = 0
            for k in range(self.count):
                j = self.line[k]
                self.start[k + 1], lengths[j] = self.start[k] + lengths[j], self.start[k]
        end = self.start[self.count]
        self.owned += [empty(end, cnp.NPY_INT32), empty(end, cnp.NPY_FLOAT64), empty(self.count, cnp.NPY_INT8)]
        self.index, self.value = ints(self.owned[2], 0), doubles(self.owned[3], 0)
        self.alike, length, end = <uint8_t*>codes(self.owned[4], 0), -1, 0
        for k in range(self.count - 1, -1, -1):
            end = min(end + 1, 255) if self.start[k + 1] - self.start[k] == length else 1
            self.alike[k], length = end, self.start[k + 1] - self.start[k]
        return 0

    cdef int finish(self) except -1:
        cdef Device device = self.device
        cdef SparseLines* view = &self.view
        cdef int64_t entries = self.start[self.count], in_whole = self.start[view.whole]
        cdef list arrays = self.owned
        if device.is_host:
            view.line, view.start, view.index, view.value = self.line, self.start, self.index, self.value
            view.alike = self.alike
        else:
            view.line, view.start = <int32_t*>device.share(arrays, arrays[0]), <int32_t*>device.share(arrays, arrays[1])
            view.index, view.value = <int32_t*>device.share(arrays, arrays[2]), <double*>device.share(arrays, arrays[3])
        view.count = self.count
        if view.whole < self.count:
            cut_pieces(self)
        self.sections, self.piece_sections = adjoining(self.short, view.whole, self.count), spans(view.pieces)
        self.sections.work, self.piece_sections.work = self.count + in_whole // 2, (entries - in_whole) // 2
        return 0

    cdef int multiply(self, Product* job) except -1 nogil:
        """The caller has filled in all but the matrix."""
        job.A = self.view
        if self.view.pieces:
            self.device.run(&sum_pieces_pass, job, self.piece_sections)
        return self.device.run(&sum_lines_pass, job, self.sections)


cdef int cut_pieces(Lines self) except -1:
    cdef int k, p, length, step, whole = self.view.whole, count = self.count - whole
    cdef list arrays = []
    cdef int32_t* first = own_ints(arrays, count + 1)
    for k in range(count):
        length = self.start[whole + k + 1] - self.start[whole + k]
        first[k + 1] = first[k] + (length - 1) // piece_length(length, self.device.piece) + 1
    cdef int32_t* start = own_ints(arrays, first[count] + 1)
    for k in range(count):
        step = piece_length(self.start[whole + k + 1] - self.start[whole + k], self.device.piece)
        for p in range(first[k + 1] - first[k]):
            start[first[k] + p] = self.start[whole + k] + p * step
    self.view.pieces, start[first[count]] = first[count], self.start[self.count]
    self.view.first_piece = <int32_t*>self.device.share(self.owned, arrays[0])
    self.view.piece_start = <int32_t*>self.device.share(self.owned, arrays[1])
    self.view.partial = self.device.own(self.owned, 3 * <int64_t>first[count])
    return 0
