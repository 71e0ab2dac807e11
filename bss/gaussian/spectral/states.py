"""One spectral template at a time: the GMM, the scaled GMM and the HMM (survey 1.2.1.1)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.posterior import Powers
from bss.numerics.jit import kernel

StateKind = Literal["gmm", "scaled-gmm", "hmm"]

_LEAST = 1e-20


@dataclass(frozen=True)
class States:
    """v(n, f) = templates[f, states[n]] * gains[n] for one source.

    The states are estimated jointly with the parameters (Viterbi), so the objective is log p(x, states). Each row of
    `transitions` has a Dirichlet prior worth one observation; unless the model is an HMM, all rows are equal.
    """

    kind: StateKind
    templates: Array
    transitions: Array
    states: Array
    gains: Array
    fixed: bool = False
    needs = Powers
    shares_e_step = True

    @classmethod
    def learned(cls, kind: StateKind, powers: Array, count: int, rng: np.random.Generator) -> "States":
        """From (F, N) powers, starting at random frames."""
        picks = rng.choice(powers.shape[1], count, replace=count > powers.shape[1])
        templates = powers[:, picks] + 0.1 * powers.mean(1, keepdims=True)
        model = cls(kind, templates, np.full((count, count), 1 / count), np.zeros(0, int), np.zeros(0))
        for _ in range(8):
            model = model.towards(powers, 1)
        return model

    @cached_property
    def variances(self) -> Array:
        return np.asarray((self.templates[:, self.states] * self.gains)[None])

    def updated(self, posterior: Powers) -> "States":
        return self.towards(posterior.free_variances[0], posterior.rank)

    def towards(self, powers: Array, rank: int) -> "States":
        bins, frames = powers.shape
        ratios = (1 / self.templates).T @ powers
        gains = np.ones(ratios.shape) if self.kind == "gmm" else np.maximum(ratios / bins, _LEAST)
        costs = ratios / gains + bins * np.log(gains) + np.log(self.templates).sum(0)[:, None]
        states = _viterbi(np.ascontiguousarray(-rank * costs.T), np.log(self.transitions))
        model = replace(self, states=states, gains=gains[states, np.arange(frames)])
        if self.fixed:
            return model
        members = states == np.arange(len(ratios))[:, None]
        means = powers / model.gains @ members.T / np.maximum(members.sum(1), 1)
        counts = np.zeros(self.transitions.shape)
        np.add.at(counts, (states[:-1], states[1:]), 1)
        counts = (counts if self.kind == "hmm" else np.tile(counts.mean(0), (len(counts), 1))) + 1 / len(counts)
        templates = np.where(members.any(1), np.maximum(means, _LEAST), self.templates)
        return replace(model, templates=templates, transitions=counts / counts.sum(1, keepdims=True))

    def log_prior(self) -> float:
        logs = np.log(self.transitions)
        return float(logs[self.states[:-1], self.states[1:]].sum() + logs.sum() / len(logs))


@kernel
def _viterbi(emissions: Array, transitions: Array) -> Array:
    """The likeliest states, from (N, K) and (K, K) logarithms."""
    frames, count = emissions.shape
    best, previous = emissions.copy(), np.zeros((frames, count), np.int64)
    for n in range(1, frames):
        for state in range(count):
            for before in range(1, count):
                held = previous[n, state]
                if best[n - 1, before] + transitions[before, state] > best[n - 1, held] + transitions[held, state]:
                    previous[n, state] = before
            best[n, state] += best[n - 1, previous[n, state]] + transitions[previous[n, state], state]
    states = np.empty(frames, np.int64)
    states[-1] = np.argmax(best[-1])
    for n in range(frames - 1, 0, -1):
        states[n - 1] = previous[n, states[n]]
    return states
