"""A faster exact solver for a lane's subproblem, by spatial branch-and-bound. It is ours.

``dual`` has the kernels, and ``state`` their data. The paper's heuristic uses only ``relax``, which
gives the same LR(λ) as its Algorithm 3. The subgradient steps of ``best`` are in the same file.
"""
