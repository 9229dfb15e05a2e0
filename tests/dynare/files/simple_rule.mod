// An optimal simple rule. Inflation has a mean, which the loss in variances ignores.
var y pi r dr;
varexo e_y e_pi;
parameters phi_pi phi_y early late;
phi_pi = 1.5; phi_y = 0.5;
early = phi_y/10;     // does not follow the search
late = 0;

model(linear);
y = 0.45*y(-1) + 0.5*y(+1) - (0.2 + early)*(r - pi(+1)) + e_y;
pi - 2 = 0.5*(pi(-1) - 2) + 0.45*(pi(+1) - 2) + (0.15 + late)*y + e_pi;
r = 2 + phi_pi*(pi - 2) + phi_y*y;
dr = r - r(-1);
end;

shocks;
var e_y; stderr 0.6;
var e_pi; stderr 0.4;
end;

optim_weights;
pi 1;
y 0.5;
dr 2*0.25;
y, pi 0.2;
end;
osr_params phi_pi phi_y;
osr(opt_algo=8, irf=12, optim=('TolFun', 1e-15, 'TolX', 1e-10, 'MaxIter', 2000));

late = phi_y/20;      // takes the optimised value
stoch_simul;
