from iipm_cli.linalg._panel cimport Kernels


cdef const Kernels* kernels_for(int lanes) except NULL
