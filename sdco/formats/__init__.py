"""Other people's files and models: SDPA, SeDuMi, MATPOWER and CVXPY."""
