"""Dynare's commands and blocks, sorted by what the reader does with them. Anything else is MATLAB."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _each(words: str, reason: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), reason)


DECLARATIONS = _words("var varexo varexo_det parameters trend_var log_trend_var")
PATH_SOLVES = _words("perfect_foresight_solver simul")
SOLVES = _words("stoch_simul ramsey_policy discretionary_policy osr") | PATH_SOLVES
PLANNING = _words("ramsey_model ramsey_policy discretionary_policy")
PATH_SETTINGS = _words("endval histval ramsey_constraints periods perfect_foresight_setup")
# These run the steady_state_model block, which may set parameters.
STEADY = _words("steady check resid")

# These are skipped, but may run that block too.
SOLVES_IN_PASSING = _words(
    """forecast conditional_forecast shock_decomposition realtime_shock_decomposition
    initial_condition_decomposition calib_smoother evaluate_planner_objective"""
)
# They change neither the model nor its parameters.
SKIPPED_COMMANDS = SOLVES_IN_PASSING | _words(
    """model_info model_diagnostics varobs varexobs rplot dynasave dynatype plot_conditional_forecast
    write_latex_dynamic_model write_latex_static_model write_latex_original_model
    write_latex_steady_state_model write_latex_definitions write_latex_parameter_table write_latex_prior_table
    collect_latex_files save_params_and_steady_state print_bytecode_dynamic_model print_bytecode_static_model
    plot_shock_decomposition squeeze_shock_decomposition model_comparison unit_root_vars model_local_variable
    external_function dsample set_time histval_file smoother2histval bvar_density bvar_forecast"""
)
SKIPPED_BLOCKS = _words(
    """estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends shock_groups init2shocks conditional_forecast_paths
    moment_calibration irf_calibration matched_moments filter_initial_state epilogue svar_identification
    generate_irfs heteroskedastic_shocks"""
)

# They leave values that the lab cannot know, so no solve command may follow them.
UNSETTLING = {
    **_each("estimation method_of_moments", "replaces the parameters by their estimates"),
    **_each("identification dynare_sensitivity sensitivity", "may leave other values in the parameters"),
    **_each("load_params_and_steady_state initval_file", "takes values from another file"),
    **_each("homotopy_setup", "moves the steady state"),
}

# These stop the script where they stand.
UNSUPPORTED = {
    **_each(
        "extended_path perfect_foresight_with_expectation_errors_setup "
        "perfect_foresight_with_expectation_errors_solver",
        "for a path with surprises, use [projection] in a scenario",
    ),
    **_each("occbin_setup occbin_solver", "for a bound in a linear model, use an mcp tag or [bounds]"),
}
RUNS = SOLVES | set(UNSUPPORTED)

# These change the model itself, wherever they stand.
REFUSED = {
    **_each("occbin_constraints", "regimes that switch at a bound make the model nonlinear; see [bounds]"),
    **_each(
        "change_type var_remove model_remove model_replace", "edit the declarations and equations instead"
    ),
    **_each(
        "markov_switching var_model trend_component_model pac_model var_expectation_model",
        "the lab has no such model",
    ),
}

BLOCKS = SKIPPED_BLOCKS | _words(
    """model steady_state_model shocks mshocks initval endval histval optim_weights osr_params_bounds
    homotopy_setup ramsey_constraints verbatim"""
)
KEYWORDS = frozenset(
    {*DECLARATIONS, *RUNS, *PATH_SETTINGS, *STEADY, *SKIPPED_COMMANDS, *BLOCKS, *UNSETTLING, *REFUSED}
    | _words("predetermined_variables planner_objective ramsey_model osr_params model_options")
)
