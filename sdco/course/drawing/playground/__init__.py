"""The playground: drag the start and the cost over a feasible set, and watch an algorithm run."""
