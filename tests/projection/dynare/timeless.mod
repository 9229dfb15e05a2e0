// A planner with an output target. After steady, it starts with that steady state's promises.
var pi y;
varexo u;

model(linear);
pi = 0.7*pi(+1) + 0.25*pi(-1) + 0.1*y + u;
end;

planner_objective pi^2 + 0.25*(y - 1)^2;
ramsey_model(planner_discount = 0.95, instruments = (y));
initval; pi = 0.5; end;
steady;
shocks; var u; periods 2; values 0.3; end;
perfect_foresight_setup(periods = 300);
perfect_foresight_solver;
