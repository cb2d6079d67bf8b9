"""The four papers of the projects, on top of the solver. Each has a folder, in which `paper` holds
the algorithm as published. The modules here serve several of them."""
