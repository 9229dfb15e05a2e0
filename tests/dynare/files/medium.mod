// A medium-sized estimated model in the usual layout: habit, capital, wages, ARMA shocks and observables.
close all; clc;
par.habit = 0.7; habit = par.habit;
var c inve y lab pinf w r pk k rk mc a b g ms spinf epinfma dy pinfobs robs;
varexo ea eb eg em epinf;
parameters ctou calfa chabb csigma cprobp cindp crr crpi cry constepinf constebeta ctrend unused;
ctou=.025; calfa=.24; csigma=1.5; cprobp=.65; cindp=.3;
crr=.8; crpi=1.8; cry=.1; constepinf=.7; constebeta=.2; ctrend=.4;
chabb=habit;
tmp = 2; crpi = 3;    % MATLAB to the end of the line, so crpi stays 1.8

model(linear);
#cpie=1+constepinf/100;
#cgamma=1+ctrend/100;
#cbeta=1/(1+constebeta/100);
#cbetabar=cbeta*cgamma^(-csigma);
#crk=cbeta^-1*cgamma^csigma-(1-ctou);
#cikbar=1-(1-ctou)/cgamma;
#h=chabb/cgamma;
mc = calfa*rk+(1-calfa)*w-1*a-0*(1-calfa)*a;
rk = w+lab-k(-1);
inve = (1/(1+cbetabar*cgamma))*(inve(-1)+cbetabar*cgamma*inve(1)+(1/(cgamma^2*5))*pk);
pk = -r+pinf(1)+b+(crk/(crk+(1-ctou)))*rk(1)+((1-ctou)/(crk+(1-ctou)))*pk(1);
c = h/(1+h)*c(-1)+1/(1+h)*c(+1)-(1-h)/(csigma*(1+h))*(r-pinf(+1)-b);
y = .6*c+.2*inve+g;
y = calfa*k(-1)+(1-calfa)*lab+a;
pinf = (1/(1+cbetabar*cgamma*cindp))*(cbetabar*cgamma*pinf(1)+cindp*pinf(-1)
       +((1-cprobp)*(1-cbetabar*cgamma*cprobp)/cprobp)/6*mc)+spinf;
w = .8*w(-1)+.2*(2*lab+(c-h*c(-1))/(1-h));
r = crpi*(1-crr)*pinf+cry*(1-crr)*y+crr*r(-1)+ms;
k = (1-cikbar)*k(-1)+cikbar*inve;
a = .95*a(-1)+ea;
b = .2*b(-1)+eb;
g = .97*g(-1)+eg+.5*ea;
ms = 0*ms(-1)+em;
spinf = .9*spinf(-1)+epinfma-.7*epinfma(-1);
epinfma = epinf;
dy = y-y(-1)+ctrend;
pinfobs = 1*(pinf)+constepinf;
robs = r+(cpie/cbetabar-1)*100;
end;

steady_state_model;
dy = ctrend;
pinfobs = constepinf;
robs = ((1+constepinf/100)/((1/(1+constebeta/100))*(1+ctrend/100)^(-csigma))-1)*100;
end;

varobs dy pinfobs robs;
shocks;
var ea; stderr 0.46;
var eb; stderr 1.85;
var eg; stderr 0.61;
var em; stderr 0.24;
var epinf; stderr 0.07*tmp;
var dy; stderr 0.1;
end;

estimated_params;
stderr ea, 0.4618, 0.01, 3, INV_GAMMA_PDF, 0.1, 2;
crpi, , 1.0, 3, NORMAL_PDF, 1.5, 0.25;
end;

options_.nograph = 1;
stoch_simul(irf=20, ar=0, conditional_variance_decomposition=[1 4 8], irf_shocks=(ea, em)) y pinf r;
