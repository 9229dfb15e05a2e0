// Dynare 5.3, standard deviations: y 2.309401077
var y;
varexo e;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model(linear);
y = rho*y(-1) + load_e*e;
end;
initval; y = 2; end;
load_e = y;
shocks; var e = 1; end;
stoch_simul(order=1, irf=8);
