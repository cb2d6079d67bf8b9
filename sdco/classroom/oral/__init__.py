"""`sdco oral`: a sheet for a five-minute oral on each student's own code."""
