"""Each rank has rows of its own, and all get the fit to all of them.

Usage: mpirun -n 2 python distributed.py
"""

import numpy as np
from mpi4py import MPI

import conlsq

world = MPI.COMM_WORLD
random = np.random.default_rng(world.rank)

# The shares of three sources in a mixture, from ten pieces of data on each rank.
own = conlsq.Accumulator(3)
for _ in range(10):
    A = random.random((10_000, 3))
    own.add(A, A @ [0.2, 0.3, 0.5] + random.normal(0, 0.05, len(A)))

everything = world.allreduce(own)
shares = everything.solve([1, 1, 1], 1).x
if world.rank == 0:
    print(f"{world.size} ranks, {everything.rows} rows:", *shares.round(3))
