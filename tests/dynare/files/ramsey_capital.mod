// Ramsey policy with a markup, a cost channel and habits, so that the planner moves off stable prices.
var c n k q infl R mc a mu;
varexo ea eg;
parameters beta elas adjust alpha delta habit cash;
beta = 0.99; elas = 6; adjust = 40; alpha = 0.3; delta = 0.025; habit = 0.4; cash = 0.5;

model;
# y = exp(a)*k(-1)^alpha*n^(1 - alpha);
# y_next = exp(a(+1))*k^alpha*n(+1)^(1 - alpha);
mu = 1/(c - habit*c(-1));
mu = beta*R*mu(+1)/infl(+1);
n*R^cash = mu*mc*(1 - alpha)*y/n;
q = 1 + 2*(k/k(-1) - 1);
q*mu = beta*mu(+1)*(mc(+1)*alpha*y_next/k + q(+1) - delta);
adjust*infl*(infl - 1) = 1 - elas + elas*mc + beta*adjust*mu(+1)/mu*infl(+1)*(infl(+1) - 1)*y_next/y;
y*(1 - adjust/2*(infl - 1)^2) = c + k - (1 - delta)*k(-1) + 0.3*exp(eg);
a = 0.9*a(-1) + ea;
end;

initval; c = 1.9233; n = 1.1661; k = 19.268; q = 1; infl = 1.0012; R = 1.0113; mc = 0.83341; mu = 0.86657; end;
shocks; var ea; stderr 0.01; var eg; stderr 0.05; end;
planner_objective -log(mu) - n^2/2;
ramsey_model(planner_discount=beta, instruments=(R));
steady(tolf=1e-10);
stoch_simul(order=1, irf=0);
