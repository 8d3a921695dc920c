from iipm_cli.linalg.dense._panel cimport Kernels


cdef const Kernels* kernels_for(int lanes) except NULL
