// A steady state that is searched for, most of the functions, and a calibration in MATLAB.
var c n w infl R risk odd;
varexo ea eR g;
parameters beta elas adjust phi target level;

table = [0.99 6 60
         0.98 5 -40];
row = 1;
if table(row, end) < 0
  beta = 0.5;
elseif row == 1 && ~(numel(table) ~= 6)
  beta = table(row, 1);
else
  beta = 0.6;
end
elas = table(row, 2);
weights = linspace(0.5, 1.5, 3).^2;
weights(end + 1) = -0.5;
total = 0;
for k = 1:length(weights)
  total = total + k*weights(k);
end
spread = total*weights*[2; 1; 2; 2]/2;
rates = [0.004 0.006];
adjust = spread + 40;
average = mean(rates);
target = 1 + average;
level = norminv(0.05) + logncdf(1.2, 0, 0.5);

model;
1/c = beta*R/(infl(+1)*c(+1));
w = sqrt(n)*c;
adjust*infl/target*(infl/target - 1) = 1 - elas + elas*w/exp(ea)
  + beta*adjust*infl(+1)/target*(infl(+1)/target - 1);
exp(ea)*n*(1 - adjust/2*(infl/target - 1)^2) = c + g(-1);
R = max(1, R(-1)^0.7*(target/beta*(infl/target)^phi)^0.3*exp(eR));
risk = normcdf(level + 10*log(c/c(-2))) + normpdf(n, 1, 0.5) + 0.5*risk(-1);
odd = abs(c - 2)*atan(w) + erf(n)*sin(R) + log10(c)/cos(infl) + min(n, 3)*(c > 0.1) + 2^w + cbrt(n)
  + tan(c/2) + asin(n/3) - acos(w/2) + sign(c)*EXPECTATION(-1)(c^n);
end;

initval; c = 0.7; n = 1; w = 0.8; infl = 1; R = 1.02; g = 0.15; end;
Sigma_e = [1e-4 (-1e-5) 0; 4e-6 0; 9e-6];

for strength = [1.5 2.5]
  set_param_value('phi', strength);
  steady(tolf=1e-13);
  stoch_simul(order=1, irf=0);
end
