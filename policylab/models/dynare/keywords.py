"""Dynare's commands and blocks, sorted by what the reader does with them. Anything else is MATLAB."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _each(words: str, reason: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), reason)


DECLARATIONS = _words("var varexo parameters")
SOLVES = _words("stoch_simul ramsey_policy discretionary_policy osr")
# These run the steady_state_model block, which may set parameters.
STEADY = _words("steady check")

# They change neither the model nor its parameters.
SKIPPED_COMMANDS = _words(
    """resid model_info model_diagnostics varobs varexobs rplot dynasave dynatype forecast
    conditional_forecast plot_conditional_forecast evaluate_planner_objective write_latex_dynamic_model
    write_latex_static_model write_latex_original_model write_latex_steady_state_model
    write_latex_definitions write_latex_parameter_table write_latex_prior_table collect_latex_files
    save_params_and_steady_state print_bytecode_dynamic_model print_bytecode_static_model
    shock_decomposition realtime_shock_decomposition plot_shock_decomposition
    initial_condition_decomposition squeeze_shock_decomposition calib_smoother model_comparison
    unit_root_vars model_local_variable external_function dsample set_time histval_file smoother2histval
    bvar_density bvar_forecast periods"""
)
SKIPPED_BLOCKS = _words(
    """estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends histval shock_groups init2shocks conditional_forecast_paths
    moment_calibration irf_calibration matched_moments filter_initial_state epilogue svar_identification
    generate_irfs heteroskedastic_shocks"""
)

# They leave values that the lab cannot know, so no solve command may follow them.
UNSETTLING = {
    **_each("estimation method_of_moments", "replaces the parameters by their estimates"),
    **_each("identification dynare_sensitivity sensitivity", "may leave other values in the parameters"),
    **_each("load_params_and_steady_state initval_file", "takes values from another file"),
    **_each("homotopy_setup endval", "moves the steady state"),
}

REFUSED = {
    **_each(
        "simul perfect_foresight_setup perfect_foresight_solver extended_path mshocks varexo_det "
        "perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver",
        "the lab solves stochastic models, not deterministic paths",
    ),
    **_each(
        "occbin_constraints occbin_setup occbin_solver ramsey_constraints",
        "occasionally binding constraints make the model nonlinear",
    ),
    **_each("trend_var log_trend_var", "write the model in detrended variables"),
    **_each(
        "change_type var_remove model_remove model_replace", "edit the declarations and equations instead"
    ),
    **_each(
        "markov_switching var_model trend_component_model pac_model var_expectation_model",
        "the lab has no such model",
    ),
}

BLOCKS = SKIPPED_BLOCKS | _words(
    """model steady_state_model shocks initval endval optim_weights osr_params_bounds homotopy_setup
    verbatim"""
)
KEYWORDS = frozenset(
    {*DECLARATIONS, *SOLVES, *STEADY, *SKIPPED_COMMANDS, *BLOCKS, *UNSETTLING, *REFUSED}
    | _words("predetermined_variables planner_objective ramsey_model osr_params model_options")
)
