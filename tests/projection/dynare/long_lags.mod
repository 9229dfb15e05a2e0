// Long lags from histval, a price level, a shock with a mean, and news that is given in three ways.
var pi y i p a;
varexo e g;
parameters kappa rho;
kappa = 0.1; rho = 0.6;

model;
pi = 0.2 + 0.6*pi(+1) + 0.2*pi(-1) + 0.1*pi(-3) + kappa*y;
y = 0.5*y(+1) + 0.3*y(-1) - 0.3*(i - pi(+1) - 1) + a + 0.2*g(+1) - 0.1*g(-1) + 0.1*e(-2);
i = 0.5*i(-1) + 0.5*(1 + 1.5*pi + 0.5*y);
p = p(-1) + pi - 2;
a = rho*a(-1) + e;
end;

initval; g = 2; end;
histval;
pi(0) = 3; pi(-1) = 2.5; y(0) = -1; a(0) = kappa; p(0) = 5; e(0) = 0.3; e(-1) = -0.2; g(0) = 1;
end;
sizes = [0.1; 0.2; -0.3];
shocks; var e; periods 1, 3:5; values 0.5, (sizes); end;
mshocks; var g; periods 2:3; values 1.5; end;
perfect_foresight_setup(periods = 300);
perfect_foresight_solver;
