"""Make an elimination tree shallow, by dissecting its long chains.

A greedy order eats a band, such as hours that storage links, from one end, and the tree is then one long path.
Each node of that path is in the factor's columns for an interval of it: from where its row first fills until its
own turn. The nodes whose intervals hold the middle separate the two halves, so they go last, and so on in each half.
That at most triples the entries of those columns, and needs no search of the graph.
"""
from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport own_doubles, own_ints, own_longs
from iipm_cli.linalg.symbolic._tree cimport Tree

import numpy as np

cdef enum:
    # A path counts as a chain if it is this many times as long as its nodes' mean interval,
    LENGTH_OVER_INTERVAL = 8
    # and has one of so many parts of the tree's height, and this many nodes.
    PARTS_OF_HEIGHT = 4
    LEAST_LENGTH = 256


def shallower_order(Tree tree not None):
    """The tree's nodes in another order, or None if it has no chain."""
    cdef int n = tree.size, least = max(tree.height // PARTS_OF_HEIGHT, <int>LEAST_LENGTH), i, j, parent, first
    if tree.height < least:
        return None
    cdef list work = []
    cdef int64_t* key = own_longs(work, n)
    cdef int32_t* height = own_ints(work, n + 1)
    cdef int32_t* heir = own_ints(work, n + 1)  # 1 + the tallest child. A path goes down from heir to heir.
    cdef int32_t* top = own_ints(work, n)  # of the node's path
    cdef int32_t* joins = own_ints(work, n + 1)  # the first node from this one up that is on a long path
    cdef int32_t* mark = own_ints(work, n)  # Counts the nodes of its path so far at which new rows have filled.
    cdef double* intervals = own_doubles(work, n)
    cdef int64_t p
    cdef bint found = False
    for j in range(n):
        if heir[j]:
            mark[j] = mark[heir[j] - 1] + (tree.below[j] >= tree.below[heir[j] - 1])
        height[j] += 1
        if height[j] > height[tree.parent[j]]:
            height[tree.parent[j]], heir[tree.parent[j]] = height[j], j + 1
    joins[n] = n
    for j in range(n - 1, -1, -1):
        parent = tree.parent[j]
        top[j] = top[parent] if parent < n and heir[parent] == j + 1 else j
        joins[j] = j if height[top[j]] >= least else joins[parent]
    for i in range(n):
        if joins[i] != i:
            continue
        first = i
        for p in range(tree.start[i], tree.split[i]):
            j = joins[tree.neighbours[p]]
            while top[j] != top[i]:
                j = joins[tree.parent[top[j]]]
            first = min(first, j)
        intervals[top[i]] += height[i] - height[first]
        while (mark[first] ^ mark[i]) >> key[i]:
            key[i] += 1
    for i in range(n):
        if joins[i] == i and LENGTH_OVER_INTERVAL * intervals[top[i]] <= <double>height[top[i]] * height[top[i]]:
            key[i], found = key[i] + 32 * <int64_t>top[i], True
        else:
            key[i] = 32 * <int64_t>i
    return np.argsort(work[0], kind="stable").astype(np.int32) if found else None
