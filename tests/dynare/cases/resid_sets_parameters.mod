// Dynare 5.3, standard deviations: y 10.39230485
var y;
varexo e;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model(linear);
y = rho*y(-1) + load_e*e;
end;
steady_state_model; load_e = 3; y = 0; end;
resid;
shocks; var e; stderr load_e; end;
stoch_simul(order=1, irf=8);
