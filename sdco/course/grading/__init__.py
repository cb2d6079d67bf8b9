"""Score notebooks: one student's for `sdco check`, a whole class's for `sdco grade`.

A student's notebook is read, never run. Its answers are cut out (`answers`, `program`), and nbval
runs a notebook of the course's own checks (`nbval_run`, `bench`). These call the answers in a
separate, limited process (`sandbox`, `worker`), so nothing that a student writes shares a
process with the code that judges it.
"""
