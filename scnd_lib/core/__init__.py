"""What every paper shares: tables, results, the time budget, solvers and the subgradient loop.

Nothing here imports another part of the project.
"""
