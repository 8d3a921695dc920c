"""Number the names in a file in order of appearance, in constant expected time for each."""
cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp

from iipm_cli.formats.scanning._text cimport decoded

import os

cdef extern from "_hash.h":
    uint64_t tail_of(const char* text, size_t size) noexcept
    uint32_t hash_of(const char* text, size_t size, const uint64_t* key) noexcept

cdef enum:
    FIRST_ROOM = 64  # a power of two

# The key decides only where names sit in the table, never a result.
cdef uint64_t KEY[4]
KEY[:] = [int.from_bytes(os.urandom(8)) | 1 for _ in range(4)]


cdef void* with_room(void* items, Py_ssize_t count, size_t item_size) except NULL:
    """The array, moved if need be, with room for one item more than `count`. Call it before each append."""
    if items != NULL and (count < FIRST_ROOM or count & (count - 1)):
        return items
    items = realloc(items, max(2 * count, <Py_ssize_t>FIRST_ROOM) * item_size)
    if items == NULL:
        raise MemoryError
    return items


@cython.final
cdef class Names:
    """A hash table with linear probing, at most half full. It points into the text, which must outlive it."""

    def __cinit__(self):
        self._resize(2 * FIRST_ROOM)

    def __dealloc__(self):
        free(self.names)
        free(self.slots)

    cdef int32_t find(self, Span name) noexcept:
        """The name's index, or -1."""
        return self._slot(name, hash_of(name.text, name.size, KEY)).number - 1

    cdef int32_t add(self, Span name) except -1:
        """The name's index, which is the former `count` if it is new."""
        cdef uint32_t hash = hash_of(name.text, name.size, KEY)
        cdef Slot* slot = self._slot(name, hash)
        if slot.number:
            return slot.number - 1
        self.names = <Name*>with_room(self.names, self.count, sizeof(Name))
        self.names[self.count].span = name
        self.names[self.count].tail = tail_of(name.text, name.size)
        self.count += 1
        slot[0] = Slot(hash, self.count)
        if <size_t>self.count > self.mask // 2:
            self._resize(2 * (self.mask + 1))
        return self.count - 1

    cdef tuple strings(self):
        cdef tuple strings = PyTuple_New(self.count)
        cdef int32_t k
        for k in range(self.count):
            string = decoded(self.names[k].span)
            Py_INCREF(string)
            PyTuple_SET_ITEM(strings, k, string)
        return strings

    cdef Slot* _slot(self, Span name, uint32_t hash) noexcept:
        """The slot that holds the name, or the free one where it belongs."""
        cdef size_t at = hash & self.mask
        cdef Name* known
        while self.slots[at].number:
            if self.slots[at].hash == hash:
                known = &self.names[self.slots[at].number - 1]
                if (known.span.size == name.size and known.tail == tail_of(name.text, name.size)
                        and (name.size <= 8 or memcmp(known.span.text, name.text, name.size - 8) == 0)):
                    break
            at = (at + 1) & self.mask
        return &self.slots[at]

    cdef int _resize(self, size_t size) except -1:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef size_t old, at
        if slots == NULL:
            raise MemoryError
        for old in range(self.mask + 1 if self.slots else 0):
            if self.slots[old].number:
                at = self.slots[old].hash & (size - 1)
                while slots[at].number:
                    at = (at + 1) & (size - 1)
                slots[at] = self.slots[old]
        free(self.slots)
        self.slots, self.mask = slots, size - 1
        return 0
