"""Independent Metropolis-Hastings chains on emcee. They learn their proposal in a warm-up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from policylab.arrays import Array
from policylab.estimation.economy.posterior import MOST_TRIES, Posterior
from policylab.estimation.economy.proposal import Proposal

BLOCK = 500  # steps of one chain: what an interruption can lose
WARMUP_ROUNDS = (0.1, 0.15, 0.25, 0.5)
OVERDISPERSION = 2.0


class Workers(Protocol):
    def begin(self, *determinants: object) -> None: ...

    def report(self, stage: str, done: int, total: int) -> None: ...

    def run(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]: ...


@dataclass(frozen=True)
class Moves:
    """A jump is a fresh draw from the proposal. Any other step is a short one from where the chain stands."""

    proposal: Proposal
    jump_share: float = 0.5
    step_size: float = 1.0


@dataclass(frozen=True, eq=False)
class Draws:
    points: Array  # (chain, draw, parameter), on the scale without edges
    log_densities: Array
    acceptance: float
    proposal: Proposal


def sample(
    posterior: Posterior,
    first: Proposal,
    *,
    chains: int,
    warmup: int,
    draws: int,
    seed: int,
    workers: Workers,
    stage: str,
) -> Draws:
    """`warmup` and `draws` are for each chain. Every block has its own seed, so the workers do not matter."""
    generator = np.random.default_rng([seed, 1])
    run = _Run(
        posterior, _scattered(posterior, first, chains, generator), seed, workers, stage, warmup + draws
    )
    moves, earlier = Moves(first), np.zeros((chains, 0, len(posterior.priors)))
    for steps in filter(
        None, np.diff(np.round(warmup * np.cumsum([0, *WARMUP_ROUNDS]))).astype(int).tolist()
    ):
        points, _, (jumps, short_steps) = run.advance(moves, steps)
        earlier = np.concatenate([earlier, points], axis=1)
        kept = earlier[:, earlier.shape[1] // 4 :]
        proposal = moves.proposal.refitted(kept.reshape(-1, kept.shape[2]), _effective(kept), generator)
        moves = Moves(
            proposal,
            float(np.clip(6 * jumps, 0.3, 0.85)),
            moves.step_size * float(np.clip(math.sqrt(short_steps / 0.25), 0.5, 1.5)),
        )
    points, log_densities, _ = run.advance(moves, draws)
    return Draws(points, log_densities, float(np.diff(points, axis=1).any(axis=2).mean()), moves.proposal)


def _effective(points: Array) -> float:
    from arviz_stats.base import array_stats

    if points.shape[1] < 8:
        return 1.0
    with np.errstate(all="ignore"):
        sizes = array_stats.ess(points, chain_axis=0, draw_axis=1, method="mean")
    return float(np.clip(np.median(np.nan_to_num(sizes)), 1.0, np.diff(points, axis=1).any(axis=2).sum() + 1))


def _scattered(
    posterior: Posterior, proposal: Proposal, chains: int, generator: np.random.Generator
) -> Array:
    """Chains start further apart than the posterior is wide, so that R-hat can tell if they never meet."""
    center, starts = proposal.centers[0], []
    for _ in range(chains):
        tries = (
            center + OVERDISPERSION * 0.97**at * (proposal.draw(generator) - center)
            for at in range(MOST_TRIES)
        )
        starts.append(next((one for one in tries if math.isfinite(posterior.free_log_density(one))), center))
    return np.array(starts)


@dataclass
class _Run:
    posterior: Posterior
    places: Array
    seed: int
    workers: Workers
    stage: str
    total: int
    done: int = 0

    def advance(self, moves: Moves, steps: int) -> tuple[Array, Array, Array]:
        """Return the points, their log densities, and the share of each kind of move that was accepted."""
        blocks, chains = [], len(self.places)
        for start in range(0, steps, BLOCK):
            self.workers.report(self.stage, chains * self.done, chains * self.total)
            length = min(BLOCK, steps - start)
            tasks = [
                (self.posterior, moves, place, length, (self.seed, 2, chain, self.done))
                for chain, place in enumerate(self.places)
            ]
            results = self.workers.run(run_block, tasks)
            blocks.append(
                [np.array([one[key] for one in results]) for key in ("points", "log_densities", "counts")]
            )
            self.places, self.done = blocks[-1][0][:, -1], self.done + length
        points, log_densities, counts = zip(*blocks, strict=True)
        accepted, tried = np.sum(counts, axis=(0, 1))
        return (
            np.concatenate(points, axis=1),
            np.concatenate(log_densities, axis=1),
            (accepted + 0.25) / (tried + 1),
        )


def run_block(
    posterior: Posterior, moves: Moves, start: Array, steps: int, seed: tuple[int, ...]
) -> dict[str, Any]:
    import emcee

    proposal, kinds = moves.proposal, []
    short = np.linalg.cholesky(proposal.scale) * moves.step_size * 2.38 / math.sqrt(len(start))

    def jump(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        kinds.append(0)
        goal = proposal.draw(random)[None]
        return goal, -np.diff(proposal.log_density(np.vstack([points, goal])))

    def step(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        kinds.append(1)
        return points + short @ random.standard_normal(len(start)), np.zeros(1)

    sampler = emcee.EnsembleSampler(
        1,
        len(start),
        posterior.free_log_density,
        moves=[
            (emcee.moves.MHMove(jump), moves.jump_share),
            (emcee.moves.MHMove(step), 1 - moves.jump_share),
        ],
    )
    random = np.random.RandomState(np.random.MT19937(np.random.SeedSequence(seed)))
    sampler.run_mcmc(
        emcee.State(start[None], random_state=random.get_state()), steps, skip_initial_state_check=True
    )
    points = sampler.get_chain()[:, 0]
    has_moved = np.diff(points, axis=0, prepend=start[None]).any(axis=1)
    return {
        "points": points.tolist(),
        "log_densities": sampler.get_log_prob()[:, 0].tolist(),
        "counts": [np.bincount(kinds, has_moved, 2).tolist(), np.bincount(kinds, minlength=2).tolist()],
    }
