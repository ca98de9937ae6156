"""The paper's example in other libraries: Euler's scheme in doubles, with E[x] and E[xx'] at every step.

Each function prepares a job and returns it. A job returns rows of (x1, x2, x1 x1, x1 x2, x2 x2), one for each time.
The input's moments follow from these, so no peer spends time on them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Job = Callable[[], Array]

DT = 0.001
B, D, K0 = np.array([0.2, 0.0]), np.array([0.05, 0.06]), np.array([6.0, -3.0])
DRIFT = np.array([[0.3, 0.7], [-0.9, 0.5]]) - np.outer(B, K0)
NOISE = np.array([[0.05, 0.03], [0.05, 0.02]]) - np.outer(D, K0)
# One step is x <- STEP (x1, x2, probe) + KICK (x1, x2, probe) * normal.
STEP = np.column_stack([np.eye(2) + DT * DRIFT, DT * B])
KICK = np.sqrt(DT) * np.column_stack([NOISE, D])
ROOT_2 = 2**0.5
BLOCK = 1024


def _affine(matrix: Array, x1: Any, x2: Any, probe: Any) -> list[Any]:
    return [float(row[0]) * x1 + float(row[1]) * x2 + float(row[2]) * probe for row in matrix]


def _features(x1: Any, x2: Any) -> list[Any]:
    return [x1, x2, x1 * x1, x1 * x2, x2 * x2]


def numpy_job(probe: Array, paths: int, threads: int) -> Job:
    from concurrent.futures import ThreadPoolExecutor

    def share(seed: int) -> Array:
        random = np.random.Generator(np.random.SFC64(seed))
        count = paths // threads
        z = np.vstack([random.uniform(0, 4, (2, count)), np.ones(count)])
        both, terms, normals = np.vstack([STEP, KICK]), np.empty((4, count)), np.empty(count)
        moments = np.empty((len(probe), 5))
        for k, value in enumerate(probe):
            moments[k] = z[0] @ z[2], z[1] @ z[2], z[0] @ z[0], z[0] @ z[1], z[1] @ z[1]
            np.matmul(both * [1, 1, value], z, out=terms)
            terms[2:] *= random.standard_normal(out=normals)
            np.add(terms[:2], terms[2:], out=z[:2])
        return moments / count

    def job() -> Array:
        with ThreadPoolExecutor(threads) as pool:
            return np.asarray(np.mean(list(pool.map(share, range(threads))), axis=0))

    return job


def numba_job(probe: Array, paths: int, threads: int, discrete: bool = False) -> Job:
    import numba

    def share(random: np.random.Generator, probe: Array, count: int) -> Array:
        # Time is the outer loop, and a block of paths stays in the L1 cache, so that the inner loop vectorises.
        moments = np.zeros((len(probe), 5))
        for _ in range(count // BLOCK):
            x1, x2, normals = 4 * random.random(BLOCK), 4 * random.random(BLOCK), np.empty(BLOCK)
            words = np.zeros(BLOCK, np.uint64)
            for k, value in enumerate(probe):
                if not discrete:
                    # A Generator's ziggurat is Numba's fastest normal.
                    for i in range(BLOCK):
                        normals[i] = random.standard_normal()
                elif k % 16 == 0:
                    words = random.integers(0, np.iinfo(np.uint64).max, BLOCK, np.uint64, True)
                shift = np.uint64(4 * (k % 16))
                s1 = s2 = s11 = s12 = s22 = 0.0
                for i in range(BLOCK):
                    if discrete:
                        # Comparisons stay in vector registers, and are faster here than a table.
                        bits = np.int64(words[i] >> shift)
                        size = 2.0 if bits & 7 == 7 else ROOT_2 if bits & 7 > 4 else 0.0
                        w = -size if bits & 8 else size
                    else:
                        w = normals[i]
                    a, b = x1[i], x2[i]
                    s1, s2, s11, s12, s22 = s1 + a, s2 + b, s11 + a * a, s12 + a * b, s22 + b * b
                    kick1 = KICK[0, 2] * value + KICK[0, 0] * a + KICK[0, 1] * b
                    kick2 = KICK[1, 2] * value + KICK[1, 0] * a + KICK[1, 1] * b
                    x1[i] = STEP[0, 2] * value + STEP[0, 0] * a + STEP[0, 1] * b + kick1 * w
                    x2[i] = STEP[1, 2] * value + STEP[1, 0] * a + STEP[1, 1] * b + kick2 * w
                for entry, total in enumerate((s1, s2, s11, s12, s22)):
                    moments[k, entry] += total
        return moments / count

    compiled = numba.njit(fastmath=True)(share)

    def all_shares(generators: Any, probe: Array, count: int) -> Array:
        moments = np.zeros((len(generators), len(probe), 5))
        for thread in numba.prange(len(generators)):
            moments[thread] = compiled(generators[np.int64(thread)], probe, count)
        return moments

    parallel = numba.njit(parallel=True)(all_shares)
    generators = numba.typed.List(np.random.Generator(np.random.SFC64(seed)) for seed in range(threads))
    return lambda: np.asarray(parallel(generators, probe, paths // threads).mean(0))


def _on_devices(share: Callable[[Any], Any], threads: int) -> Job:
    """XLA's own threads hardly help at this size, so each core is a device with its share of the paths."""
    import jax

    compiled = jax.pmap(share)
    keys = jax.random.split(jax.random.key(0), threads)
    return lambda: np.asarray(np.asarray(compiled(keys)).mean(0))


def jax_job(probe: Array, paths: int, threads: int) -> Job:
    import jax
    import jax.numpy as jnp

    def step(state: Any, inputs: Any) -> Any:
        key, value = inputs
        normals = jax.random.normal(key, state[0].shape)
        moved = [
            mean + spread * normals
            for mean, spread in zip(
                _affine(STEP, state[0], state[1], value), _affine(KICK, state[0], state[1], value), strict=True
            )
        ]
        return moved, jnp.stack([feature.mean() for feature in _features(*state)])

    def share(key: Any) -> Any:
        keys = jax.random.split(key, len(probe) + 1)
        start = list(4 * jax.random.uniform(keys[0], (2, paths // threads)))
        return jax.lax.scan(step, start, (keys[1:], probe))[1]

    return _on_devices(share, threads)


def diffrax_job(probe: Array, paths: int, threads: int) -> Job:
    import diffrax
    import jax
    import jax.numpy as jnp

    count = paths // threads

    def field(matrix: Array) -> Callable[[Any, Any, Any], Any]:
        return lambda t, x, _: jnp.stack(_affine(matrix, x[0], x[1], jnp.asarray(probe)[jnp.round(t / DT).astype(int)]))

    class SharedNoiseTerm(diffrax.ControlTerm):  # type: ignore[misc]
        """Both states of a path take that path's one Brownian increment."""

        def prod(self, spread: Any, increment: Any) -> Any:
            return spread * increment

    def share(key: Any) -> Any:
        start_key, noise_key = jax.random.split(key)
        noise = diffrax.UnsafeBrownianPath((count,), noise_key)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(field(np.column_stack([DRIFT, B]))),
            SharedNoiseTerm(field(np.column_stack([NOISE, D])), noise),
        )
        save = diffrax.SaveAt(
            t0=True, steps=True, fn=lambda t, x, _: jnp.stack([feature.mean() for feature in _features(*x)])
        )
        times = DT * np.arange(len(probe))
        return diffrax.diffeqsolve(
            terms,
            diffrax.Euler(),
            0,
            times[-1],
            None,
            4 * jax.random.uniform(start_key, (2, count)),
            saveat=save,
            stepsize_controller=diffrax.StepTo(times),
            max_steps=len(probe) - 1,
            adjoint=diffrax.ForwardMode(),
        ).ys

    return _on_devices(share, threads)


def torchsde_job(probe: Array, paths: int, threads: int) -> Job:
    import torch
    import torchsde

    torch.set_num_threads(threads)
    torch.set_default_dtype(torch.float64)
    state_terms, probe_terms = torch.tensor(np.vstack([DRIFT, NOISE]).T), torch.tensor(np.concatenate([B, D]))

    class Agent:
        noise_type, sde_type = "scalar", "ito"

        def f_and_g_prod(self, t: Any, x: Any, increment: Any) -> Any:
            terms = torch.addmm(probe_terms * probe[round(float(t) / DT)], x, state_terms)
            return terms[:, :2], terms[:, 2:] * increment

    class FreshIncrements(torchsde.BaseBrownian):  # type: ignore[misc]
        """Fixed steps never revisit an interval, so the library's much slower Brownian tree is not needed."""

        dtype, device, shape, levy_area_approximation = torch.float64, torch.device("cpu"), (paths, 1), "none"

        def __call__(self, start: Any, end: Any = None, **_: bool) -> Any:
            return torch.randn(self.shape) * float(end - start) ** 0.5

        def __repr__(self) -> str:
            return "FreshIncrements()"

    def job() -> Array:
        # sdeint returns every state, so time goes in pieces that fit in memory.
        x, rows = 4 * torch.rand(paths, 2), []
        with torch.inference_mode():
            for first in range(0, len(probe) - 1, 100):
                times = DT * torch.arange(first, min(first + 101, len(probe)))
                states = torchsde.sdeint(Agent(), x, times, FreshIncrements(), method="euler", dt=DT * (1 + 1e-9))
                x, kept = states[-1], states[min(first, 1) :]
                rows.append(torch.cat([kept.mean(1), (kept.mT @ kept).reshape(-1, 4)[:, [0, 1, 3]] / paths], 1))
        return np.asarray(torch.cat(rows))

    return job


PEERS = {"NumPy": numpy_job, "Numba": numba_job, "JAX": jax_job, "Diffrax": diffrax_job, "torchsde": torchsde_job}
