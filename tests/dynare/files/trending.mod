// A growth model in levels, with a trend in productivity and one in log prices. Some names are declared in passing.
var g infl;
trend_var(growth_factor=g) A;
log_trend_var(log_growth_factor=infl) level;
var(deflator=A) k c;
var(log_deflator=level) p;
varexo e;
parameters alpha beta;
alpha = 0.3; beta = 0.96;

model;
#y = A^(1 - alpha)*k(-1)^alpha;
1/c = beta/c(+1)*(alpha*A(+1)^(1 - alpha)*k^(alpha - 1) + 1 - delta|p);
k = y - c + (1 - delta)*k(-1);
log(g) = 0.01 + 0.4*log(g(-1)) + e;
[endogenous='growth']
growth = c/c(-2);
infl = 0.02 + 0.1*log(growth) + u|x;
p = 0.5*p(-1) + 0.5*level(+1);
end;
delta = 0.1;

initval; g = 1; k = 2; c = 1; growth = 1; end;
steady(tolf=1e-12);
shocks; var e; stderr 0.01; var u; stderr 0.02; end;
stoch_simul(order=1, irf=8, nograph);
