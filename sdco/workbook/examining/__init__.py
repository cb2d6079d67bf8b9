"""Check a student's answers under nbval, with their code in a limited process of its own."""
