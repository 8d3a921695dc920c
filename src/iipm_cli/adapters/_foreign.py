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
# A star stands for the rest of a family's names, which grow with each release.
_HIGHS_ONLY = """
    simplex_* hipo_* pdlp_* qp_* mip_* iis_* write_* read_* highs_* user_*_scale
    parallel random_seed ranging infinite_cost infinite_bound small_matrix_value large_matrix_value
    objective_bound objective_target presolve_mode presolve_rule_* presolve_reduction_limit log_dev_level
    log_githash timeless_log ipx_dualize_strategy start_crossover_tolerance allow_unbounded_or_infeasible
    allowed_*_scale_factor glpsol_cost_row_location solution_file blend_multi_objectives
    solver_select_strategy test_qp_oracle
"""
_GUROBI_ONLY = """
    PDHG* NLBar* NoRel* Func* Pool* Tune* Concurrent* ImproveStart* MultiObj* Node* PreSOS* Start*Limit *Cuts
    *Number SubMIPNodes Seed AggFill Aggregate PreDual PrePasses PreSparsify PreDepRow PreCrush PreMIQCPForm
    PreQLinearize DualReductions InfUnbdInfo NumericFocus ScaleFlag ObjScale Quad MarkowitzTol PerturbValue
    NormAdjust Sifting SiftMethod NetworkAlg LPWarmStart IterationLimit WorkLimit MemLimit SoftMemLimit Cutoff
    BarHomogeneous BarOrder BarCorrectors BarQCPConvTol CrossoverBasis GURO_PAR_* SolutionTarget
    DisplayInterval ResultFile UpdateMode IgnoreNames QCPDual NonConvex PSDTol IntFeasTol IntegralityFocus
    Heuristics CutPasses CutAggPasses GomoryPasses PumpPasses SolutionLimit Symmetry RINS
    BestObjStop BestBdStop MIPGap MIPGapAbs MIPFocus SimplexPricing IISMethod
    BranchDir VarBranch DegenMoves Disconnected DistributedMIPJobs FeasRelaxBigM FixVarsInIndicators
    InheritParams JSONSolDetail LazyConstraints MIQCPMethod MinRelNodes NLPHeur OBBT OptimalityTarget
    PartitionPlace Record SolFiles ThreadLimit ZeroObjNodes
"""
# Some of these hold secrets. No message may quote the value of an option that is ignored.
_GUROBI_LICENCE = """
    WLS* CS* Cloud* ComputeServer ServerPassword ServerTimeout TokenServer TSPort LicenseID JobID UserName
    WorkerPassword WorkerPool
"""
MEANINGLESS = (*_HIGHS_ONLY.split(), *_GUROBI_ONLY.split(), *_GUROBI_LICENCE.split())
