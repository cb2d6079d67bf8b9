"""`sdco assemble`: a student's answers as a package of their own."""
