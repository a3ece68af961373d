"""The sojourn time among phase-type nodes, which is the time to absorption of one sparse Markov chain."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.network.flow import Flow

_MOST_JUMPS = 100_000


class Chain:
    """Uniformisation. It adds positive terms alone, so both tails keep their relative accuracy."""

    def __init__(self, flow: Flow) -> None:
        forms = [law.phases for law in flow.laws if law.phases is not None]
        ends = [np.maximum(-rates.sum(axis=1), 0) for _, rates in forms]
        enter = sparse.block_diag([forms[k][0][None] for k in flow.kinds], format="csr")
        finish = sparse.block_diag([ends[k][:, None] for k in flow.kinds], format="csr")
        within = sparse.block_diag([forms[k][1] for k in flow.kinds], format="csr")
        self.start = enter.T @ flow.start
        self.generator = within + finish @ flow.moves @ enter
        self.generator.eliminate_zeros()
        self._rate = -float(self.generator.diagonal().min())
        self._jump = (sparse.eye_array(self.start.size) + self.generator / self._rate).T.tocsr()
        stays = [np.linalg.solve(-rates, np.ones(len(rates))) for _, rates in forms]
        after = flow.moves @ flow.accumulated(flow.each(lambda law: law._moment(1)))
        left = np.concatenate([stays[k] + after[i] for i, k in enumerate(flow.kinds)])
        self._readings = np.array([np.ones(left.size), finish @ flow.exits, left])
        self._state, self._history = self.start, np.empty((0, 3))

    @staticmethod
    def fits(flow: Flow) -> bool:
        """Whether every service is of phase type and takes some time."""
        return all(law.phases is not None and not law.atoms[0].size for law in flow.laws)

    def reaches(self, t: Array) -> Array:
        """Where the jumps are few enough. Beyond, as in a stiff network, inversion is quicker."""
        return t <= _MOST_JUMPS / self._rate

    def _after_jumps(self, kind: str, count: int) -> Array:
        state, known = self._state, len(self._history)
        if count > known:
            rows = np.zeros((count - known, 3))
            for row in rows:
                row[:] = self._readings @ state
                if row[0] < 1e-280:
                    row[:] = 0
                    break
                state = self._jump @ state
            self._state, self._history = state, np.r_[self._history, rows]
        alive, leaving, left = self._history.T
        if kind in ("cdf", "area"):
            return np.r_[0, np.cumsum(leaving if kind == "cdf" else alive)] / self._rate
        return {"sf": alive, "pdf": leaving, "excess": left}[kind]

    def curve(self, kind: str, t: Array) -> Estimate:
        """The Poisson mean of a reading over the number of jumps."""
        x = t * self._rate
        modes = x.astype(int)
        widths = 32 * np.ceil((13 * np.sqrt(x) + 32) / 32).astype(int)
        readings = self._after_jumps(kind, int((modes + widths).max()) + 1)
        values = np.empty(t.size)
        for width in np.unique(widths):
            chosen, steps = np.flatnonzero(widths == width), np.arange(1, width + 1)
            for part in np.array_split(chosen, 1 + chosen.size * width // 2**18):
                mean, mode = x[part, None], modes[part, None]
                down = np.cumprod(np.maximum(mode + 1 - steps, 0) / np.maximum(mean, 1), axis=1)
                weights = np.c_[down[:, ::-1], np.ones(part.size), np.cumprod(mean / (mode + steps), axis=1)]
                jumps = np.maximum(mode + np.arange(-width, width + 1), 0)
                values[part] = (weights * readings[jumps]).sum(axis=1) / weights.sum(axis=1)
        return values, EPS * (64 + 2 * x) * values
