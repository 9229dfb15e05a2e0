// Two instruments, constants in the equations, and targets in the loss.
var pi y i g debt;
varexo e_pi e_y;
parameters beta pi_star r_bar;
beta = 0.98; pi_star = 2; r_bar = 1;

model(linear);
pi - 1 = beta*(pi(+1) - 1) + 0.2*y + e_pi;
y - g = y(+1) - g(+1) - 0.8*(i - pi(+1) - r_bar) + e_y;
debt = 0.9*debt(-1) + g + 0.05*i;
end;

// The steady state, given the instruments.
steady_state_model;
pi = i - r_bar;
y = (1 - beta)*(pi - 1)/0.2;
debt = (g + 0.05*i)/0.1;
end;

// Dynare's search fails from further away. It checks the planner's conditions to the tolerance below.
initval;
i = 2.993452267165;
g = -0.139740363966;
end;

shocks;
var e_pi = 0.04;
var e_y = 0.25;
var e_pi, e_y = 0.03;
end;

planner_objective (pi - pi_star)^2 + 0.5*(y - 0.5)^2 + 0.3*g^2 + 0.1*(i - 3)^2 + 0.05*debt^2 + 0.1*i*y;
ramsey_model(planner_discount=beta, instruments=(i, g));
steady(tolf=1e-9);
stoch_simul(order=1, irf=12);
