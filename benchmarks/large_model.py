"""Large models: linked economies in 100, 300 and 900 linear equations, and 25 in 200 nonlinear ones.

The linear ones are timed beside Dynare as whole processes, to their standard deviations, which must agree.
"""

import math
import tempfile
import time
from itertools import product
from pathlib import Path
from subprocess import SubprocessError

import pandas as pd
from against_dynare import largest_gap, octave, quiet
from processes import LAB, measure

import policylab
from policylab.economy.case import make_case
from policylab.economy.export import as_dynare_file
from policylab.models.dynare import read_script
from policylab.models.model import calibrate

# With its rule, each economy has five equations. Each has a lag, and each shock a persistence of its own.
TEXT = """
variable pi[s], y[s], w[s], u[s]  for s = 1..COUNT
instrument i[s]  for s = 1..COUNT
shock e[s]: std = 1  for s = 1..COUNT
define world = mean(y[s], s = 1..COUNT)
equation pi[s] = 0.6*pi[s](+1) + 0.3*pi[s](-1) + (0.05 + 0.25*s/COUNT)*w[s] + u[s]  for s = 1..COUNT
equation y[s] = 0.5*y[s](+1) + 0.4*y[s](-1) - 0.3*(i[s] - pi[s](+1)) + 0.05*world  for s = 1..COUNT
equation w[s] = 0.5*w[s](-1) + 0.5*y[s]  for s = 1..COUNT
equation u[s] = 0.85*s/COUNT*u[s](-1) + e[s]  for s = 1..COUNT
rule i[s] = 0.7*i[s](-1) + 0.3*(2*pi[s] + 0.5*y[s])  for s = 1..COUNT
loss = sum(pi[s]^2 + 0.5*y[s]^2 + 0.1*(i[s] - i[s](-1))^2, s = 1..COUNT)
discount = 0.99
"""
SIZES, POLICIES = (100, 300, 900), ("rule", "commitment", "discretion")
PATIENCE = 300  # seconds, after which Dynare is stopped
SAVE_STD = "dlmwrite('std.csv', sqrt(diag(oo_.var)(1:3))', 'precision', 17);"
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


def linear(equations: int, policy: str) -> str:
    text = TEXT.replace("COUNT", str(equations // 5))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "large.model").write_text(text)
        command = ("run", "large.model", "--only=volatility", f"--set=policy={policy}")
        ours = measure(*LAB, *command, folder=folder)
        case = make_case(policylab.parse_model(text), {"policy": policy})
        (folder / "large.mod").write_text(quiet(as_dynare_file(case)), encoding="utf-8")
        line = f"{equations} equations, {policy:<11}{ours.seconds:6.1f} s{ours.megabytes:6.0f} MB   Dynare "
        try:
            theirs = octave(f"dynare large nolog; {SAVE_STD}", folder, PATIENCE)
        except SubprocessError as error:
            if "matrix is too large" not in str(error):
                raise
            return f"{line} refuses: its matrix of derivatives is too large"
        if math.isinf(theirs):
            return f"{line} over {PATIENCE} s"
        gap = largest_gap(pd.read_csv(folder / "results/volatility.csv")["std"][:3], folder)
        return f"{line}{theirs:6.1f} s   gap {gap:.0e}"


def main() -> None:
    for equations, policy in product(SIZES, POLICIES):
        print(linear(equations, policy), flush=True)
    nonlinear()


if __name__ == "__main__":
    main()
