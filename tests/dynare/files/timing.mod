// Long leads and lags, news, earlier expectations, predetermined variables and steady states other than zero.
var k c z obs gap change sticky share;
varexo e news g;
parameters a b trend size;
predetermined_variables k;
a = 0.7; b = 0.3; trend = 100*(1.004 - 1); size = -0.2;

model;
k(+1) = a*k + 0.2*z - 0.1*c + 1 + g;
c = b*c(+2) + 0.2*c(-3) + 0.25*k + e(+1) + 0.5*e(-1);
z = 1.1*z(-1) - 0.3*z(-2) + e + news(-4);
obs = trend + c - c(-1);
gap = c - steady_state(c);
change = diff(z + k);
sticky = EXPECTATION(-2)(c + z) + ln(2)*normcdf(a)*(b < a)*abs(size)*z(0);
share = max(a, b)*z + steady_state(k + 2*c);
end;

initval;
g = 0.5;
k = 1;
c = k/2;
end;
steady(tolf=1e-12);

shocks;
var e; stderr 0.5;
var news; stderr size;
corr e, g = 0.4;
var g = 0.01;
end;
stoch_simul(order=1, irf=12);

// The covariance stays, so the correlation falls.
shocks;
var e; stderr 1;
end;
stoch_simul;
