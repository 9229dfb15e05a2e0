// Discretion with inertia, smoothing and a price level. The last case has no discount.
var pi x i di p u;
varexo eps_u eps_d;
parameters beta kappa gamma lambda nu rho half_lambda;
beta = 0.99; kappa = 0.15; gamma = 0.3; lambda = 0.5; nu = 0.1; rho = 0.5;
half_lambda = lambda/2;

model(linear);
pi = beta*(1-gamma)*pi(+1) + gamma*pi(-1) + kappa*x + u;
x = 0.6*x(+1) + 0.4*x(-1) - 0.5*(i - pi(+1)) + eps_d;
di = i - i(-1);
p = p(-1) + pi;
u = rho*u(-1) + eps_u;
end;

shocks;
var eps_u; stderr 0.2;
var eps_d; stderr 0.4;
end;

planner_objective pi^2 + half_lambda*x^2 + nu*di^2 + 0.1*pi*x;
discretionary_policy(instruments=(i), planner_discount=1/(1 + 0.04/4), discretionary_tol=1e-13, irf=12);

// half_lambda was worked out above, and stays as it is.
set_param_value('lambda', 5);
set_param_value('rho', 0.8);
stoch_simul;

shocks(overwrite);
var eps_d = 0.09;
end;
discretionary_policy(instruments=(i));
