// Dynare 5.3, standard deviations: y 2.309401077
var y;
varexo e;
parameters rho load_e;
rho = 0.5;
load stored_value.txt
load_e = stored_value;
model(linear);
y = rho*y(-1) + load_e*e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=8);
