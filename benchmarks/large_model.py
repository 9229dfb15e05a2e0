"""A model of 100 equations: 25 linked economies, each with a price level and an instrument."""

import time

import policylab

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


def main() -> None:
    for policy in ("commitment", "discretion"):
        solve, parse = policylab.solve, policylab.parse_model  # imports are not timed
        start = time.perf_counter()
        solve(parse(TEXT), policy=policy).volatilities()
        print(f"100 equations, parsed and solved under {policy}: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
