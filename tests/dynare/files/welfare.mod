// Welfare rather than a loss, no instruments, no discount, and a model that is linear without saying so.
var y pi r;
varexo e_y e_pi;
parameters delta sigma alpha kappa;
delta = 0.44; kappa = 0.18; alpha = 0.48; sigma = -0.06;

model;
y = delta*y(-1) + (1-delta)*y(+1) + sigma*(r - pi(+1)) + e_y;
pi = alpha*pi(-1) + (1-alpha)*pi(+1) + kappa*y + e_pi;
end;

shocks;
var e_y; stderr 0.63;
var e_pi; stderr 0.4;
end;

planner_objective -(pi^2 + y^2 + 0.2*r^2)/2;
ramsey_policy(order=1, irf=10);
