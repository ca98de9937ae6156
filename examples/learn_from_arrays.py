"""Learns a controller from arrays that some other program recorded, and checks it against the model."""

import numpy as np

import mflq

# The plant: a damped oscillator whose actuator is noisier the harder it pushes.
A = np.array([[0.0, 1.0], [-2.0, -0.2]])
B = np.array([[0.0], [1.0]])
D = np.array([[0.0], [0.2]])

# The experiment: 50 episodes at 100 Hz, with a random input that is held between samples.
random = np.random.default_rng(0)
t = 0.01 * np.arange(1001)
u = random.normal(size=(50, len(t), 1))
x = np.empty((50, len(t), 2))
state = random.normal(size=(50, 2))
for k in range(len(t)):
    x[:, k] = state
    for _ in range(10):
        state = state + 0.001 * (state @ A.T + u[:, k] @ B.T) + u[:, k] @ D.T * random.normal(0, 0.001**0.5, (50, 1))

learned = mflq.learn(t=t, x=x, u=u, input_hold="zero", Q=1, R=0.5, Gamma=0.5)
exact = mflq.solve(A=A, B=B, D=D, Q=1, R=0.5, Gamma=0.5)
print("learned K      ", learned.K)
print("standard error ", learned.stderr.K)
print("exact K        ", exact.K)
