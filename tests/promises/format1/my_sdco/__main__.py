"""`python -m my_sdco` prints the report card."""

from sdco.course.assembly.runtime import report_card

from . import solve

report_card(solve)
