// A small open economy with a Taylor rule and a fiscal rule, as a paper's replication file would state it.
var infl gap rate q g debt cost nu rate_annual;
varexo e_cost e_demand e_rate e_fiscal;
parameters beta kappa inertia phi_pi phi_y;
beta = 0.99; kappa = 0.12; inertia = 0.7; phi_pi = 1.7; phi_y = 0.2;

model(linear);
# real_rate = rate - infl(+1);
[name='Phillips curve']
infl = 0.65*beta*infl(+1) + 0.35*infl(-1) + kappa*gap + 0.02*q + cost;
gap = 0.6*gap(+1) + 0.35*gap(-1) - 0.4*real_rate + 0.05*q + 0.3*g + e_demand;
[name='Taylor rule (eq. 12)']
rate = inertia*rate(-1) + (1 - inertia)*(phi_pi*infl + phi_y*gap) + nu;
q = 0.9*q(+1) - real_rate;
debt = 0.95*debt(-1) + 0.5*g - 0.1*gap;
[name='spending']
g = 0.5*g(-1) - 0.05*debt(-1) + e_fiscal;
cost = 0.6*cost(-1) + e_cost;
nu = 0.3*nu(-1) + e_rate;
rate_annual = 4*rate;
end;

shocks;
var e_cost; stderr 0.2;
var e_demand; stderr 0.5;
var e_rate; stderr 0.15;
var e_fiscal; stderr 0.4;
end;

stoch_simul(order=1, irf=12);
