// Dynare 5.3, standard deviations: y 1.385640646
var y;
varexo e;
parameters rho eps;
rho = 0.5;
elasticity_values
set_param_value('eps', eps);
model(linear);
y = rho*y(-1) + eps/(eps - 1)*e;
end;
shocks; var e = 1; end;
stoch_simul(order=1, irf=8);
