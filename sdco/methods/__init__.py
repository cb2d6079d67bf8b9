"""The algorithms, one module for each step of the course. Numbers refer to Gilbert's notes."""
