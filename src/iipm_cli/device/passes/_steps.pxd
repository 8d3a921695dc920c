from libc.stdint cimport int32_t, int64_t

from iipm_cli.device._pass cimport Pass
from iipm_cli.device.passes._point cimport Combination, Iterate


cdef extern from "device/passes/steps.h" nogil:
    const Pass search_pass, merge_tables_pass, aim_pass, watch_corrected_pass, find_share_pass, pursue_pass

    enum:
        ENTRY_MASK, TRIAL_PRODUCTS, INVERSE_SHARE

    ctypedef struct Search:
        Iterate z
        Combination curve
        int32_t first
        double floor, pace, tried, shortest

    ctypedef struct Watch:
        int64_t* keys
        int32_t slots
        double below

    ctypedef struct Tables:
        Watch watch
        int32_t tables

    ctypedef struct Trials:
        Iterate z
        Combination safe, trial
        Watch watch
        double* safe_x
        double* safe_s
        double* trial_x
        double* trial_s
        double* h
        double safe_mu, trial_mu, floor, aim, ceiling, pending, further
        int32_t fresh

    ctypedef struct Pursued:
        Iterate z
        Watch watch
        double* dx
        double* dy
        double* ds
        double* h
        double safe_of_safe, safe_of_trial, trial_of_safe, trial_of_trial
        double safe_mu, trial_mu, floor, low, aim, high
        int32_t first, corrected
