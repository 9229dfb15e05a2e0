"""Large models: 25 linked economies in 100 linear equations, and 25 in 200 nonlinear ones."""

import tempfile
import time
from pathlib import Path

import policylab
from policylab.models.dynare import read_script
from policylab.models.model import calibrate

TEXT = """
variable pi[s], y[s], p[s], u[s]  for s = 1..25
instrument i[s]  for s = 1..25
shock e[s]: std = 1  for s = 1..25
define world = mean(y[s], s = 1..25)
equation pi[s] = 0.6*pi[s](+1) + 0.3*pi[s](-1) + (0.05 + s/100)*y[s] + u[s]  for s = 1..25
equation y[s] = 0.5*y[s](+1) + 0.4*y[s](-1) - 0.3*(i[s] - pi[s](+1)) + 0.05*world  for s = 1..25
equation p[s] = p[s](-1) + pi[s]  for s = 1..25
equation u[s] = s/30*u[s](-1) + e[s]  for s = 1..25
loss = sum(pi[s]^2 + 0.5*y[s]^2 + 0.1*(i[s] - i[s](-1))^2, s = 1..25)
discount = 0.99
"""
# Each economy has sticky prices and capital, and its demand depends on its neighbour's output.
NONLINEAR = """
parameters beta alpha delta elas adjust;
beta = 0.99; alpha = 0.33; delta = 0.025; elas = 6; adjust = 60;
@#for s in 1:25
var c@{s} n@{s} k@{s} y@{s} mc@{s} infl@{s} R@{s} a@{s}; varexo e@{s};
@#endfor
model;
@#for s in 1:25
1/c@{s} = beta*R@{s}/(infl@{s}(+1)*c@{s}(+1));
1/c@{s} = beta/c@{s}(+1)*(mc@{s}(+1)*alpha*y@{s}(+1)/k@{s} + 1 - delta);
n@{s}^@{1 + s/25}*c@{s} = mc@{s}*(1 - alpha)*y@{s}/n@{s};
y@{s} = a@{s}*k@{s}(-1)^alpha*n@{s}^(1 - alpha);
adjust*infl@{s}*(infl@{s} - 1) = 1 - elas + elas*mc@{s}
  + beta*adjust*c@{s}/c@{s}(+1)*infl@{s}(+1)*(infl@{s}(+1) - 1)*y@{s}(+1)/y@{s};
y@{s}*(1 - adjust/2*(infl@{s} - 1)^2) = c@{s} + k@{s} - (1 - delta)*k@{s}(-1) + 0.05*y@{mod(s, 25) + 1};
R@{s} = infl@{s}^1.5/beta;
log(a@{s}) = 0.9*log(a@{s}(-1)) + e@{s};
@#endfor
end;
@#for s in 1:25
initval; c@{s} = 1.5; n@{s} = 1; k@{s} = 15; y@{s} = 2; mc@{s} = 0.8; infl@{s} = 1; R@{s} = 1; a@{s} = 1; end;
shocks; var e@{s}; stderr 0.01; end;
@#endfor
stoch_simul(order=1);
"""


def nonlinear() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.mod"
        path.write_text(NONLINEAR)
        start = time.process_time()
        (step,) = read_script(path).steps
        policylab.solve(step.model).volatilities()
        print(f"200 nonlinear equations, read and solved from initval: {time.process_time() - start:.2f} s")
    start = time.process_time()
    for trial in range(20):
        calibrate(step.model, {"alpha": 0.3 + trial / 1000}).matrices(rule=True)
    print(f"Its steady state and matrices at new parameters: {(time.process_time() - start) * 50:.0f} ms")


def main() -> None:
    for policy in ("commitment", "discretion"):
        solve, parse = policylab.solve, policylab.parse_model  # imports are not timed
        start = time.perf_counter()
        solve(parse(TEXT), policy=policy).volatilities()
        print(f"100 equations, parsed and solved under {policy}: {time.perf_counter() - start:.2f} s")
    nonlinear()


if __name__ == "__main__":
    main()
