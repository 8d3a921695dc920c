"""The names of HiGHS's and Gurobi's options, by what each means to iipm."""

RENAMED = {
    "Threads": "threads",
    "TimeLimit": "time_limit",
    "Presolve": "presolve",
    "ipm_iteration_limit": "max_iter",
    "BarIterLimit": "max_iter",
    "solve_relaxation": "relax",
}
ALGORITHMS = ("solver", "Method")
CROSSOVERS = ("run_crossover", "Crossover")
TOLERANCES = (
    *("ipm_optimality_tolerance", "pdlp_optimality_tolerance", "optimality_tolerance", "kkt_tolerance"),
    *("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    *("primal_residual_tolerance", "dual_residual_tolerance"),
    *("BarConvTol", "FeasibilityTol", "OptimalityTol"),
)
LOG_SWITCHES = ("output_flag", "OutputFlag")
CONSOLE_SWITCHES = ("log_to_console", "LogToConsole")
LOG_FILES = ("log_file", "LogFile")

# These steer the insides of the other solver, its files, its licence, or problems that are not linear.
_HIGHS_ONLY = """
    parallel random_seed ranging infinite_cost infinite_bound small_matrix_value large_matrix_value
    objective_bound objective_target user_objective_scale user_cost_scale user_bound_scale presolve_mode
    presolve_rule_off presolve_reduction_limit log_dev_level highs_debug_level highs_analysis_level
    simplex_strategy simplex_scale_strategy simplex_crash_strategy simplex_dual_edge_weight_strategy
    simplex_primal_edge_weight_strategy simplex_iteration_limit simplex_update_limit simplex_min_concurrency
    simplex_max_concurrency simplex_dualize_strategy ipx_dualize_strategy start_crossover_tolerance
    allow_unbounded_or_infeasible write_model_to_file write_presolved_model_to_file write_solution_to_file
    write_solution_style glpsol_cost_row_location read_solution_file read_basis_file write_model_file
    solution_file write_basis_file write_presolved_model_file write_iis_model_file iis_strategy iis_time_limit
    hipo_system hipo_parallel_type hipo_parallel_force hipo_parallel_forbid hipo_ordering hipo_factor
    hipo_block_size hipo_serial_blas pdlp_iteration_limit pdlp_scaling pdlp_scaling_mode pdlp_ruiz_iterations
    pdlp_restart_strategy pdlp_cupdlpc_restart_method pdlp_step_size_strategy pdlp_d_gap_tol
    qp_allow_hot_start qp_iteration_limit qp_nullspace_limit qp_regularization_value blend_multi_objectives
    mip_rel_gap mip_abs_gap mip_feasibility_tolerance mip_detect_symmetry mip_allow_restart mip_max_nodes
    mip_max_stall_nodes mip_max_start_nodes mip_max_leaves mip_max_improving_sols mip_heuristic_effort
    mip_lp_age_limit mip_pool_age_limit mip_pool_soft_limit mip_pscost_minreliable mip_report_level
    mip_min_logging_interval mip_lp_solver mip_ipm_solver mip_root_presolve_only mip_improving_solution_save
"""
_GUROBI_ONLY = """
    Seed AggFill Aggregate PreDual PrePasses PreSparsify PreDepRow PreCrush DualReductions InfUnbdInfo
    NumericFocus ScaleFlag ObjScale Quad MarkowitzTol PerturbValue NormAdjust SimplexPricing Sifting
    SiftMethod NetworkAlg LPWarmStart ConcurrentMethod IterationLimit WorkLimit MemLimit SoftMemLimit Cutoff
    BarHomogeneous BarOrder BarCorrectors BarQCPConvTol CrossoverBasis GURO_PAR_BARDENSETHRESH SolutionTarget
    DisplayInterval ResultFile IISMethod UpdateMode IgnoreNames QCPDual NonConvex PSDTol
    MIPGap MIPGapAbs MIPFocus IntFeasTol IntegralityFocus Heuristics Cuts CutPasses NodeLimit NodeMethod
    NodefileStart NodefileDir SolutionLimit Symmetry RINS NoRelHeurTime BestObjStop BestBdStop
"""
MEANINGLESS = (*_HIGHS_ONLY.split(), *_GUROBI_ONLY.split())
