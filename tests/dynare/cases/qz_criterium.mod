// Dynare 5.3, standard deviations: y 2.309401077, w 1.154700538
var y w;
varexo e;
parameters rho load_e;
rho = 0.5;
load_e = 1;
model(linear);
w = rho*w(-1) + load_e*e;
y = y(+1) + w;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=8, qz_criterium=0.9999);
