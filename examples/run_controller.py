"""Runs a designed controller on the imaginary rig of make_rig_log.py, which has only its angle measured."""

import sys

import numpy as np

import mflq

A = np.array([[0.0, 1.0], [-2.0, -0.8]])
B = np.array([0.0, 1.5])
DELAY, MOST_VOLTS = 2, 2.0

controller = mflq.read_controller(sys.argv[1])
controller.reset(v=[3.0], u=[0.0])  # the rig starts at rest, where its sensor reads 3
random = np.random.default_rng(1)
state, volts = np.zeros(2), [0.0] * DELAY
for k in range(401):
    angle = state[0] + 3.0 + random.normal(0, 0.02)
    asked = controller.step([angle], applied=[volts[-1]])[0]
    volts.append(float(np.clip(asked, -MOST_VOLTS, MOST_VOLTS)))
    for _ in range(20):
        state = state + controller.dt / 20 * (A @ state + B * volts[-1 - DELAY])
    if k % 50 == 0:
        print(f"t = {k * controller.dt:.0f} s   angle = {angle:.2f}   volts = {volts[-1]:.2f}")
