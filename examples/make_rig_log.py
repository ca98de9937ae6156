"""Prints the log of an imaginary rig: a pendulum with noisy sensors, a late actuator and one glitch."""

import numpy as np

A = np.array([[0.0, 1.0], [-2.0, -0.8]])
B = np.array([0.0, 1.5])
TRIALS, SAMPLES, STEP, DELAY = 12, 1000, 0.02, 2

random = np.random.default_rng(0)
volts = np.repeat(random.uniform(-2, 2, (TRIALS, SAMPLES // 20)), 20, axis=1)
state = random.normal(size=(TRIALS, 2))
measured = np.empty((TRIALS, SAMPLES, 2))
for k in range(SAMPLES):
    measured[:, k] = state + [3.0, 0.0] + random.normal(0, 0.02, state.shape)
    applied = volts[:, max(0, k - DELAY)]
    for _ in range(20):
        gusts = random.normal(0, 0.1 * np.sqrt(STEP / 20), state.shape) * [0, 1]
        state = state + STEP / 20 * (state @ A.T + np.outer(applied, B)) + gusts
measured[4, 321, 0] = 99

print("trial,millis,angle,rate,volts")
for trial, k in np.ndindex(TRIALS, SAMPLES):
    angle, rate = measured[trial, k]
    print(f"{trial},{1000 * STEP * k:.0f},{angle:.4f},{rate:.4f},{volts[trial, k]:.4f}")
