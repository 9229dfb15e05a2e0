// Ramsey policy with a price level. Two parameters are set in steady_state_model.
var pi x i p u r_e;
varexo eps_u eps_r;
parameters betta theta rho_u kappa vartheta epsilon;
betta = 0.99; theta = 0.75; epsilon = 9;
rho_u = 0;

model(linear);
pi = betta*pi(+1) + kappa*x + u;
x = x(+1) - (i - pi(+1) - r_e);
pi = p - p(-1);
u = rho_u*u(-1) + eps_u;
r_e = 0.5*r_e(-1) + eps_r;
end;

steady_state_model;
slope = (1-theta)*(1-betta*theta)/theta;
kappa = 2*slope;
vartheta = kappa/epsilon;
end;

shocks;
var eps_u = 1;
var eps_r; stderr 0.3;
end;

planner_objective pi^2 + vartheta*x^2;
ramsey_model(instruments=(i), planner_discount=betta);
stoch_simul(order=1, irf=13) x pi p u;

set_param_value('rho_u', 0.8)
stoch_simul(order=1, irf=13) x pi p u;

// kappa and vartheta follow; the planner's discount does not.
set_param_value('betta', betta - 0.04);
theta = 0.6;
stoch_simul;

verbatim;
% Check the welfare by hand
loss = oo_.var(1,1) + M_.params(5)*oo_.var(2,2);
if loss < 0
    error('A loss cannot be negative')
end
end;
