// A growth model that calibrates two parameters in its steady state.
var y c k n a gap;
varexo e d;
parameters alpha beta delta psi rho hours ratio;
predetermined_variables k;
alpha = 0.33; beta = 0.99; rho = 0.9; hours = 1/3; ratio = 10;

model;
# utility = 1/c;
# return_next = alpha*y(+1)/k(+1) + 1 - delta;
[name='euler'] utility = beta*exp(d)/c(+1)*return_next;
psi/(1 - n) = utility*(1 - alpha)*y/n;
y = a*k^alpha*n^(1 - alpha);
k(+1) = (1 - delta)*k + y - c;
log(a) = rho*log(a(-1)) + e;
gap = y/steady_state(y);
end;

steady_state_model;
delta = alpha/ratio + 1 - 1/beta;
n = hours; a = 1; gap = 1;
k = n*ratio^(1/(1 - alpha));
y = k/ratio;
c = y - delta*k;
psi = (1 - n)*(1 - alpha)*y/n/c;
end;

shocks; var e; stderr 0.01; var d; stderr 0.002; end;
stoch_simul(order=1, irf=0, hp_filter=1600);

ratio = 9;
stoch_simul(order=1, loglinear);
