// Dynare 5.3, standard deviations: y 3.464101615
var y;
varexo e g;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model;
y = rho*y(-1) + g + (1 + steady_state(y))*load_e*e;
end;
initval; g = 1; end;
initval; y = 2; end;
steady;
shocks; var e = 1; end;
stoch_simul(order=1, irf=8);
