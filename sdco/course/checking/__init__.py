"""Call an answer, judge it, and show the verdict. Each lesson's room has its own checks."""
