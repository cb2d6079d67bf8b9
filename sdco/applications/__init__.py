"""Problems to give the solver: the notes' test cases, and the models of chapter 5."""
