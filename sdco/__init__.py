"""An interior-point solver for semidefinite and linear optimization, and the course around it.

The public interface is what this module, `sdco.views` and `sdco.course` export; see docs/api.md.
"""

from sdco.applications.polynomials import minimize_polynomial
from sdco.applications.power_flow import solve_opf
from sdco.applications.qcqo import solve_qcqo
from sdco.core.cone import Cone
from sdco.core.result import Result, Status
from sdco.methods.solve import solve

__all__ = ["Cone", "Result", "Status", "minimize_polynomial", "solve", "solve_opf", "solve_qcqo"]
