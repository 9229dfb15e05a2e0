// Dynare 5.3, standard deviations: p 4.342370006, x 0.7586834177, s 1.25, k 2.49560234
var p x s k;
varexo e;
predetermined_variables k;
model(linear);
p = 0.99*p(+1) + 0.1*x + s;
s = 0.6*s(-1) + e;
k(+1) = 0.7*k + x;
end;
shocks; var e = 1; end;
planner_objective p^2 + 0.25*x^2 + 0.5*k^2;
ramsey_model(planner_discount=0.9);
stoch_simul(order=1, irf=8);
