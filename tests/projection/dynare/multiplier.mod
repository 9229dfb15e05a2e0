// A planner's conditions written out by hand. The floor is paired with its multiplier, and not with a rule.
var pi x i m_pc m_is;
varexo natural;
parameters beta kappa weight;
beta = 0.985; kappa = 0.08; weight = 0.2;
model;
pi = beta*pi(+1) + kappa*x;
x = x(+1) - 0.7*(i - pi(+1) - natural);
pi + m_pc - m_pc(-1) - 0.7*m_is(-1)/beta = 0;
weight*x - kappa*m_pc + m_is - m_is(-1)/beta = 0;
[mcp = 'i > -0.6']
m_is = 0;
end;
shocks; var natural; periods 1:4; values -1.5; end;
perfect_foresight_setup(periods=100);
perfect_foresight_solver(lmmcp);
