// A nonlinear model whose path Dynare is asked to approximate.
var c k;
varexo a;

model;
1/c = 0.96/c(+1)*(0.3*exp(a(+1))*k^(-0.7) + 0.9);
c + k = exp(a)*k(-1)^0.3 + 0.9*k(-1);
end;

steady_state_model;
k = ((1/0.96 - 0.9)/0.3)^(-1/0.7);
c = k^0.3 - 0.1*k;
end;

steady;
histval; k(0) = 2.5; end;
shocks; var a; periods 3:4; values 0.05; end;
perfect_foresight_setup(periods = 300);
perfect_foresight_solver(linear_approximation);
