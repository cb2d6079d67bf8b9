"""A student's files: read, release, update, score and assemble them."""
