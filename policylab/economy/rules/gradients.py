"""The gradient of a solved rule's unconditional loss on the arrays of its problem."""

import numpy as np

from policylab.arrays import Array
from policylab.economy.solved import Solved
from policylab.economy.switching.view import RegimeView
from policylab.solvers.linalg import solve
from policylab.solvers.search.adjoint import Arrays, OnSolution, geometric_sum, linear_limit, on_arrays


def loss_gradient(solved: Solved) -> Arrays | None:
    """There is none where regimes switch and a level has a unit root."""
    if not isinstance(solved, RegimeView):
        return on_arrays(solved.matrices.problem, solved.solution.rules, _of_one_regime(solved))
    solution = solved.economy.solution
    if not np.allclose(solution.moves, solution.fading_moves, rtol=1e-9, atol=1e-12):
        return None
    return on_arrays(solved.economy.problem, solution.rules, _over_the_chain(solved))


def _of_one_regime(solved: Solved) -> OnSolution:
    """The loss sums squares of responses that fade, so its derivative sums one of those times another.

    The other may last, or grow like a power of time, and the sum still converges. So unit roots do no harm.
    """
    solution, problem, start = solved.solution, solved.matrices.problem, solved.moments.start
    first_goal, first = len(solved.variables), problem.sizes.exogenous
    law, goals = solution.transitions[0], solution.outputs[0, first_goal:]
    weights, fades = solved.matrices.weights["loss"], np.eye(len(law))
    if split := solved.moments._fading:
        fades = split.back[0] @ split.into[0]
    fading, noise = law @ fades, solution.impact @ solution.correlation @ solution.impact.T

    states = geometric_sum(fading, fades @ noise, law.T)
    value = geometric_sum(law.T, goals.T @ weights @ goals @ fades, fading)
    on_law = 2 * value @ fading @ states
    if start.any():
        lasts = np.eye(len(law)) - fades
        states = states + np.outer(lasts @ start, lasts @ start)
        if (on_mean := 2 * goals.T @ weights @ goals @ lasts @ start).any():
            on_law += _through_projection(law, fades, np.outer(on_mean, start))

    on_outputs = np.zeros(solution.outputs.shape)
    on_outputs[0, first_goal:] = 2 * weights @ goals @ states
    carried, on_carried = np.ones(len(law)), np.zeros(len(law))
    carried[:first], on_carried[:first] = problem.persistence, on_law.diagonal()[:first]
    parts = (carried[:, None] * on_law, on_carried, value, goals @ states @ goals.T)
    return OnSolution(on_outputs, *(part[None] for part in parts))


def _through_projection(law: Array, fades: Array, on_lasting: Array) -> Array:
    """Turn a gradient on the projection onto what lasts, which gives the means, into one on the law."""
    lasts, fading = np.eye(len(law)) - fades, law @ fades
    backward = solve(law @ lasts + fades, lasts)
    return geometric_sum(fading.T, fades.T @ on_lasting @ backward.T, backward.T) + geometric_sum(
        backward.T, backward.T @ on_lasting @ fades.T, fading.T
    )


def _over_the_chain(solved: RegimeView) -> OnSolution:
    economy, first_goal = solved.economy, len(solved.variables)
    solution, probabilities, shares = economy.solution, economy.chain.probabilities, economy.chain.shares
    moves, carried, goals = solution.moves, solution.carried, solution.outputs[:, first_goal:]
    weights = np.array([one.weights["loss"] for one in economy.regimes.matrices])
    states = shares[:, None, None] * economy.state_squares
    # The constant's own square is one whatever happens, so it hands nothing on.
    is_handed_on = np.ones(moves.shape[1:])
    if (constant := economy.problem.constant) is not None:
        is_handed_on[constant, constant] = 0.0
    kept = is_handed_on * carried[:, :, None] * carried[:, None, :]

    def expected(value: Array) -> Array:
        return np.tensordot(probabilities, kept * value, 1)

    value = linear_limit(
        lambda later: moves.swapaxes(1, 2) @ expected(later) @ moves, goals.swapaxes(1, 2) @ weights @ goals
    )
    arriving = np.tensordot(probabilities.T, moves @ states @ moves.swapaxes(1, 2), 1)
    on_outputs = np.zeros(solution.outputs.shape)
    on_outputs[:, first_goal:] = 2 * weights @ goals @ states
    return OnSolution(
        outputs=on_outputs,
        moves=2 * expected(value) @ moves @ states,
        carried=2 * np.einsum("jab,jb->ja", is_handed_on * value * arriving, carried),
        noise=shares[:, None, None] * value,
        weights=goals @ states @ goals.swapaxes(1, 2),
    )
