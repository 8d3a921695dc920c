"""The weighted system through any factor of its partly eliminated augmented matrix.

With E the eliminated columns of A and K the kept ones, that is   M = [ E·D·Eᵀ    K   ]   for the unknowns  [ y   ]
                                                                      [   Kᵀ    −D⁻¹  ]                     [ x_K ]
"""
from iipm_cli.data._arrays cimport ints, own_ints
from iipm_cli.device._device cimport Device
from iipm_cli.device._pass cimport spans
from iipm_cli.device.passes._lines cimport Product
from iipm_cli.device.passes._system cimport pose_kept_pass, take_kept_pass
from iipm_cli.device.passes._vectors cimport Permuted, gather_pass, scatter_pass
from iipm_cli.linalg._products cimport Products
from iipm_cli.machine._clock cimport Clock


cdef class FactoredSystem(WeightedSystem):
    """A factor overrides `refactor` and `substitute`. `places` has each node's place in its order."""

    def __init__(self, matrix, kept, places, Device device not None, Clock clock not None):
        cdef list work = []
        cdef int j, size = matrix[0] + len(kept)
        cdef const int32_t* place = ints(places, size)
        cdef int32_t* node = own_ints(work, size)
        for j in range(size):
            node[place[j]] = j
        self.kept, self.nodes, self.places, self.size = kept, work[0], places, size
        products = Products(matrix, kept, self.nodes, device)
        WeightedSystem.__init__(self, matrix, products, device, "augmented" if len(kept) else "normal", clock)
        self.place, self.work = <int32_t*>device.share(self.owned, places), device.own(self.owned, size + 1)
        if len(kept):
            self.border.column, self.border.place = <int32_t*>device.share(self.owned, kept), self.place + self.rows
            self.border.d, self.border.work, self.border.shift = self.d, self.work, device.own(self.owned, len(kept))

    cdef int place_of_kept(self, int column) except -2:
        """−1 if it is not kept."""
        cdef const int32_t* kept = ints(self.kept, 0)
        cdef int middle, low = 0, high = self.size - self.rows
        while low < high:
            middle = (low + high) // 2
            if kept[middle] == column:
                return ints(self.places, 0)[self.rows + middle]
            elif kept[middle] < column:
                low = middle + 1
            else:
                high = middle
        return -1

    cdef int substitute(self) except -1 nogil:
        """work ← −M⁻¹·work. The sign lets E·u be added to the right-hand side, and not subtracted."""
        with gil:
            raise NotImplementedError

    cdef int solve(
        self, const double* u, const double* g, double alpha, double* x, double* y, double* aty
    ) except -1 nogil:
        cdef Product product = Product(self.products.rows.view, u, self.work, self.place, g, -alpha, NULL, NULL, NULL)
        cdef Permuted permuted = Permuted(self.work, g, self.place, -alpha)
        cdef int kept = self.size - self.rows
        if u != NULL:
            self.products.rows.multiply(&product)
        elif g != NULL:
            self.device.run(&scatter_pass, &permuted, spans(self.rows))
        else:
            self.device.fill(self.work, 0, self.size)
        if kept:
            self.border.u, self.border.x, self.border.aty = u, x, aty
            self.device.run(&pose_kept_pass, &self.border, spans(kept))
        self.substitute()
        permuted.out, permuted.source = y, self.work
        self.device.run(&gather_pass, &permuted, spans(self.rows))
        product = Product(self.products.columns.view, y, aty, NULL, NULL, 0, x, u, self.d)
        self.products.columns.multiply(&product)
        if kept:
            self.device.run(&take_kept_pass, &self.border, spans(kept))
        return 0
