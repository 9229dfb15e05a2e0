// Dynare 5.3, standard deviations: y 1.154700538
var y;
varexo e;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model(linear);
y = rho*y(-1) + load_e*e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=1201);
