// Dynare 5.3, standard deviations: y 1.154700538, z 1.154700538
var y z;
varexo e u;
model(linear);
y = 0.5*y(-1) + e;
z = 0.5*z(-1) + u;
end;
shocks; var e = 1; var u = 1; corr e, u = 0.5; end;
stoch_simul(order=1, irf=8);
