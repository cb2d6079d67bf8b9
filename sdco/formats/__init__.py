"""Other people's files and models: SDPA, SeDuMi, MATPOWER, CVXPY and notebooks."""
