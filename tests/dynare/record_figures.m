function record_figures(M_, oo_, options_)
% Append the latest solution's figures to figures.jsonl. A variable with a unit root has no std.
count = M_.orig_endo_nbr;
periods = 8;
options_.noprint = 1;
options_.order = 1;
options_.qz_criterium = 1 + 1e-6;
if options_.hp_filter
    gamma = th_autocovariances(oo_.dr, (1:count)', M_, options_, 1);
    figures.filtered_std = sqrt(abs(diag(gamma{1})));
    options_.hp_filter = 0;
end
[gamma, stationary] = th_autocovariances(oo_.dr, (1:count)', M_, options_, 1);
deviations = NaN(count, 1);
variances = diag(gamma{1});
deviations(stationary) = sqrt(abs(variances(stationary)));
figures.variables = M_.endo_names(1:count);
figures.std = deviations;
figures.mean = oo_.dr.ys(1:count);
figures.parameters = cell2struct(num2cell(M_.params), M_.param_names);
for shock = 1:M_.exo_nbr
    impulse = zeros(M_.exo_nbr, 1);
    impulse(shock) = sqrt(M_.Sigma_e(shock, shock));
    responses = irf(M_, options_, oo_.dr, impulse, periods, 0, 1, 1);
    figures.irf.(M_.exo_names{shock}) = responses(1:count, :);
end
file = fopen('figures.jsonl', 'a');
fprintf(file, '%s\n', jsonencode(figures));
fclose(file);
end
