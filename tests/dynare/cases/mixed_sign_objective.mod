// Dynare 5.3, standard deviations: p 1.872276732, x 2.429991386, s 1.25
var p x s;
varexo e;
model(linear);
p = 0.99*p(+1) + 0.1*x + s;
s = 0.6*s(-1) + e;
end;
shocks; var e = 1; end;
planner_objective p^2 + 0.25*x^2 - 0.3*s^2;
ramsey_model(planner_discount=0.99);
stoch_simul(order=1, irf=8);
