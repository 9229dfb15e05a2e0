// From one steady state to another, with a ceiling on the way.
var pi y i;
varexo target;

model(linear);
pi = 0.6*pi(+1) + 0.2*pi(-1) + 0.2*pi(-2) + 0.1*y;
y = 0.6*y(+1) + 0.3*y(-1) - 0.3*(i - pi(+1) - 1);
[name = 'rule', mcp = 'i < 4']
i = 1 + 0.5*(target + target(-1)) + 2*(pi - target) + 0.5*y;
end;

initval; target = 3; end;
steady;
endval; target = 2; end;
steady;
shocks; var target; periods 1:4; values 2.5; end;
perfect_foresight_setup(periods = 120);
perfect_foresight_solver(lmmcp);
