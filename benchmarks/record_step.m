function record_step(M_, oo_, options_)
% Append the latest solution's first-order figures to steps.jsonl. A unit root leaves a std as null.
step.solved = false;
try
    count = M_.orig_endo_nbr;
    options_.noprint = 1;
    options_.order = 1;
    options_.qz_criterium = max([options_.qz_criterium, 1 + 1e-6]);
    step.variables = M_.endo_names(1:count);
    step.shocks = M_.exo_names;
    step.mean = oo_.dr.ys(1:count);
    if options_.hp_filter || options_.bandpass.indicator
        step.filtered_std = deviations(M_, oo_, options_, count);
    end
    options_.hp_filter = 0;
    options_.bandpass.indicator = false;
    step.std = deviations(M_, oo_, options_, count);
    step.responses = cell(M_.exo_nbr, 1);
    for shock = 1:M_.exo_nbr
        impulse = zeros(M_.exo_nbr, 1);
        impulse(shock) = sqrt(M_.Sigma_e(shock, shock));
        responses = irf(M_, options_, oo_.dr, impulse, 8, 0, 1, 1);
        step.responses{shock} = responses(1:count, :);
    end
    step.solved = true;
end
file = fopen('steps.jsonl', 'a');
fprintf(file, '%s\n', jsonencode(step));
fclose(file);
end

function values = deviations(M_, oo_, options_, count)
[gamma, stationary] = th_autocovariances(oo_.dr, (1:count)', M_, options_, 1);
values = NaN(count, 1);
variances = diag(gamma{1});
values(stationary) = sqrt(abs(variances(stationary)));
end
