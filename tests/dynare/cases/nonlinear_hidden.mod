// Dynare 5.3, standard deviations: y 1.154700538
var y;
varexo e;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model;
log(y) = rho*log(y(-1)) + load_e*e;
end;
initval; y = 1; end;
shocks; var e = 1; end;
stoch_simul(order=1, irf=8, hp_filter=1600);
