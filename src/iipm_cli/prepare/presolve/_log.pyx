"""The undo log: a flat list of reductions, and a flat list of the entries that they saved.

Undoing a reduction turns (x, y, z) of the problem after it into (x, y, z) of the problem before it,
with z = c − Aᵀy in each. Indices are always those of the working copy.
"""
from libc.stdint cimport int32_t
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from iipm_cli.machine._pages cimport with_large_pages
from iipm_cli.prepare.presolve._matrix cimport Entry, Line, out_of_memory


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = with_large_pages(realloc(memory, size), size)
    if memory == NULL:
        out_of_memory()
    return memory


cdef Reduction* record(Log* log, Kind kind, int32_t row, int32_t column, const Line* saved) except NULL nogil:
    """Add a reduction, with a copy of a line's entries if one is given. The caller fills in the rest at once."""
    cdef int32_t size = saved.size if saved != NULL else 0
    if log.size + sizeof(Reduction) > log.capacity:
        log.capacity = 2 * log.capacity + 64 * sizeof(Reduction)
        log.reductions = <char*>resized(log.reductions, log.capacity)
    if log.entry_count + size >= log.entry_capacity:
        log.entry_capacity = 2 * (log.entry_count + size) + 256
        log.entries = <Entry*>resized(log.entries, log.entry_capacity * sizeof(Entry))
    if size:
        memcpy(log.entries + log.entry_count, saved.entries, size * sizeof(Entry))
    cdef Reduction* reduction = <Reduction*>(log.reductions + log.size)
    reduction.kind, reduction.row, reduction.column, reduction.size = kind, row, column, size
    reduction.kind_before, log.last_kind = log.last_kind, kind
    log.size += stored_size(kind)
    log.entry_count += size
    return reduction
