"""Group the columns of L, and put them in their final order.

The short columns at the bottom of the tree are *thin*: they come first and are handled one by one.
The others form supernodes, whose columns share one list of rows at the price of some stored zeros.
"""
from libc.stdint cimport INT32_MAX, int8_t

from iipm_cli.data._arrays cimport own_codes, own_doubles, own_ints
from iipm_cli.linalg.symbolic._costs cimport (
    dense_factor_cost,
    dense_solve_cost,
    iteration_cost,
    supernode_factor_overhead,
    supernode_solve_overhead,
    thin_factor_cost,
    thin_solve_cost,
)
from iipm_cli.linalg.dense._panel cimport PANEL_WIDTH

cdef enum:
    NONE = -1
    # The most entries under the diagonal of a thin column. Times hardly change from 6 to 24.
    THIN = 10
    # Thin columns are sorted within windows of about this many, whose data stay in the cache.
    WINDOW = 2048
    # Pivots, maps and work vectors.
    BYTES_PER_NODE = 100
    # A front of up to this many rows keeps less than a warp busy, however many zeros it has.
    TINY_FRONT = 24

# The share of a larger front's entries that may be zeros.
cdef double PADDING = 0.3

# The lists of positions that thin columns and short columns of A update hold 32 bits each.
NARROW_ENTRIES = INT32_MAX


cdef class Supernodes:
    """`entries` numbers and `indices` row indices will hold the factor, in strips of `lanes` rows.

    `as_fronts` groups them for a GPU, where each group costs far more than its zeros do.
    """

    def __init__(self, Tree tree not None, int lanes, bint allow_thin=True, bint as_fronts=False):
        cdef int n = tree.size
        cdef list work = []
        self.tree, self.size, self.lanes, self.owned = tree, n, lanes, []
        self.node, self.place = own_ints(self.owned, n), own_ints(self.owned, n + 1)
        self.first, self.window_start = own_ints(self.owned, n + 1), own_ints(self.owned, n // WINDOW + 2)
        cdef int32_t* heir = own_ints(work, n + 1)
        cdef int32_t* width = own_ints(work, n + 1)
        cdef int32_t* top = own_ints(work, n + 1)
        cdef int8_t* thin = own_codes(work, n + 1)
        with nogil:
            find_heirs(tree, heir)
            if allow_thin and not as_fronts:
                find_thin(tree, thin)
        amalgamate(tree, heir, thin, width, top, as_fronts)
        place_thin(self, thin)
        with nogil:
            place_supernodes(self, thin, width, top)
            self.place[n] = n
            add_up(self)

    @property
    def addressable(self):
        """Whether 32 bits can address every entry, as the thin columns need."""
        return self.entries < NARROW_ENTRIES

    @property
    def bytes(self):
        return 8 * self.entries + 4 * (self.indices + self.thin_pairs) + BYTES_PER_NODE * <int64_t>self.size

    cdef int list_rows(self, int32_t* rows, int64_t* cursor, Clock clock) except -1:
        """List the rows below each group, a thin column or a supernode, from the `cursor` of its last place on.

        Row i is in every group on the way up from one of i's earlier neighbours; taking i in order sorts them.
        """
        cdef Tree tree = self.tree
        cdef list work = []
        cdef int n = self.size, i, j, s
        cdef int32_t* group = own_ints(work, n + 1)  # of each node of the tree
        cdef int32_t* above = own_ints(work, n)
        cdef int32_t* latest = own_ints(work, n)
        cdef int64_t p
        with nogil:
            for j in range(self.thin):
                group[self.node[j]] = j
            for s in range(self.count):
                for j in range(self.first[s], self.first[s + 1]):
                    group[self.node[j]] = self.first[s + 1] - 1
            for j in range(n):
                above[j] = group[tree.parent[self.node[j]]]
            for i in range(n):
                j = self.node[i]
                latest[group[j]] = i
                for p in range(tree.start[j], tree.split[j]):
                    s = group[tree.neighbours[p]]
                    while latest[s] != i:
                        latest[s] = rows[cursor[s]] = i
                        cursor[s] += 1
                        s = above[s]
                if i % 1024 == 1023:
                    clock.poll()
        return 0


cdef void find_heirs(Tree tree, int32_t* heir) noexcept nogil:
    """The heir of a node is its child with the longest column."""
    cdef int j, parent
    for j in range(tree.size + 1):
        heir[j] = NONE
    for j in range(tree.size):
        parent = tree.parent[j]
        if heir[parent] == NONE or tree.below[j] >= tree.below[heir[parent]]:
            heir[parent] = j


cdef void find_thin(Tree tree, int8_t* thin) noexcept nogil:
    cdef int j
    for j in range(tree.size):
        thin[j] = tree.below[j] <= THIN
    for j in range(tree.size):
        thin[tree.parent[j]] &= thin[j]


cdef inline double dense_cost(double width, double below) noexcept nogil:
    return iteration_cost(dense_factor_cost(width, below), dense_solve_cost(width, below))


cdef inline bint joins_front(double width, double below, double to_width, double to_below, double zeros) noexcept nogil:
    cdef double both = width + to_width
    if both + to_below <= TINY_FRONT:
        return True
    return zeros <= PADDING * both * (both / 2 + to_below) and to_width + to_below <= 2 * below


cdef int amalgamate(Tree tree, const int32_t* heir, const int8_t* thin, int32_t* width,
                    int32_t* top, bint as_fronts) except -1:
    """Merge a supernode into its parent's if the zeros cost less than keeping it apart.

    Leaves in `top` the last node of each node's supernode, and in `width` the size of that.
    """
    cdef list work = []
    cdef int n = tree.size, j, child
    cdef int32_t* children = own_ints(work, n + 1)  # lists of 1 + child, the heir first
    cdef int32_t* sibling = own_ints(work, n)
    cdef double* wasted = own_doubles(work, n)
    cdef double extra, saved
    with nogil:
        for j in range(n):
            if thin[j]:
                continue
            width[j], top[j] = 1, j
            if heir[j] != NONE and not thin[heir[j]]:
                sibling[heir[j]], children[j] = children[j], heir[j] + 1
            child = children[j] - 1
            while child != NONE:
                if as_fronts:
                    extra = <double>width[child] * (width[j] + tree.below[j] - tree.below[child])
                    extra += wasted[j] + wasted[child]
                    if joins_front(width[child], tree.below[child], width[j], tree.below[j], extra):
                        top[child], width[j], wasted[j] = j, width[j] + width[child], extra
                    child = sibling[child] - 1
                    continue
                extra = dense_cost(width[child], width[j] + tree.below[j])
                extra -= dense_cost(width[child], tree.below[child])
                saved = iteration_cost(supernode_factor_overhead(tree.below[child]),
                                       supernode_solve_overhead(tree.below[child]))
                # Counting the zeros that it already holds keeps a band from merging without end.
                if extra <= 0 or extra + wasted[child] <= saved:
                    top[child] = j
                    width[j] += width[child]
                    if child == heir[j]:
                        wasted[j] = extra + wasted[child]
                child = sibling[child] - 1
            if heir[tree.parent[j]] != j:
                sibling[j], children[tree.parent[j]] = children[tree.parent[j]], j + 1
        for j in range(n - 1, -1, -1):
            if not thin[j]:
                top[j] = top[top[j]]
    return 0


cdef int place_thin(Supernodes self, const int8_t* thin) except -1:
    """Sort each window by height in the tree, then by length.

    Neighbours in that order do not wait for each other, and their loops are of a predictable length.
    """
    cdef Tree tree = self.tree
    cdef list work = []
    cdef int n = tree.size, count = 0, j, k
    cdef int32_t* level = own_ints(work, n + 1)
    cdef int32_t* by_length = own_ints(work, n)
    with nogil:
        for k in range(n):
            j = tree.postorder[k]
            if not thin[j]:
                continue
            self.node[count] = j
            count += 1
            level[tree.parent[j]] = max(level[tree.parent[j]], level[j] + 1)
            level[j] += self.window_start[self.windows]
            if count - self.window_start[self.windows] >= WINDOW and not thin[tree.parent[j]]:
                self.windows += 1
                self.window_start[self.windows] = count
    if count > self.window_start[self.windows]:
        self.windows += 1
        self.window_start[self.windows] = count
    self.thin = count
    sort_by(tree.below, THIN + 1, self.node, count, by_length)
    sort_by(level, count, by_length, count, self.node)
    for k in range(count):
        self.place[self.node[k]] = k
    return 0


cdef int sort_by(const int32_t* key, int keys, const int32_t* items, int count, int32_t* out) except -1:
    """A stable counting sort."""
    cdef list work = []
    cdef int32_t* start = own_ints(work, keys + 1)
    cdef int k
    with nogil:
        for k in range(count):
            start[key[items[k]] + 1] += 1
        for k in range(keys):
            start[k + 1] += start[k]
        for k in range(count):
            out[start[key[items[k]]]] = items[k]
            start[key[items[k]]] += 1
    return 0


cdef void place_supernodes(Supernodes self, const int8_t* thin, int32_t* width, const int32_t* top) noexcept nogil:
    """Supernodes follow in postorder, so that each subtree of them is a range."""
    cdef int32_t* cursor = width
    cdef int j, k
    self.first[0] = self.thin
    for k in range(self.size):
        j = self.tree.postorder[k]
        if not thin[j] and top[j] == j:
            self.first[self.count + 1] = self.first[self.count] + width[j]
            cursor[j] = self.first[self.count]
            self.count += 1
    for k in range(self.size):
        j = self.tree.postorder[k]
        if not thin[j]:
            self.place[j] = cursor[top[j]]
            self.node[self.place[j]] = j
            cursor[top[j]] += 1


cdef void add_up(Supernodes self) noexcept nogil:
    cdef int64_t below, width, height, part
    cdef int k
    for k in range(self.thin):
        below = self.tree.below[self.node[k]]
        self.thin_entries += below
        self.thin_pairs += below * (below + 1) // 2
        self.factor_cost += thin_factor_cost(below)
        self.solve_cost += thin_solve_cost(below)
    self.indices = self.thin_entries
    self.entries = (self.thin_entries + self.thin + 7) & -8
    for k in range(self.count):
        width, below = self.first[k + 1] - self.first[k], self.tree.below[self.node[self.first[k + 1] - 1]]
        height = (width + below + self.lanes - 1) & -self.lanes
        self.indices += height
        self.factor_cost += dense_factor_cost(width, below) + supernode_factor_overhead(below)
        self.solve_cost += dense_solve_cost(width, below) + supernode_solve_overhead(below)
        while width:
            part = min(width, PANEL_WIDTH)
            self.entries += part * height
            width, height = width - part, height - part
