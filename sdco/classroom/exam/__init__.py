"""`sdco exam`: a different paper for each student, its key, and a sheet for the marks."""
