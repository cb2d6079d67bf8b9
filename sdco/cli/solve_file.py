"""`sdco solve`: solve a problem file, and report on it in words, as JSON, or in files."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from sdco import read, solve
from sdco.core.result import Result, Status

PICTURES = (".png", ".pdf", ".svg")


def solve_file(
    path: Path, as_json: bool, save: Path | None, plot: Path | None, **options: Any
) -> Result:
    _require_output("--save", save, (".npz", ".mat"), path)
    _require_output("--plot", plot, PICTURES, path)
    A, b, c, K = read(path)
    if not as_json:
        blocks = f"{len(K.s)} blocks of order up to {max(K.s)}, " if K.s else ""
        print(f"{path.name}: {len(b)} constraints, {blocks}{K.l} nonnegative, {K.f} free")
    result = solve(A, b, c, K, verbose=not as_json, **options)
    summary = {
        "status": str(result.status),
        "message": result.message,
        "primal_objective": _finite(result.primal_objective),
        "dual_objective": _finite(result.dual_objective),
        "iterations": result.iterations,
        "errors": [_finite(error) for error in result.errors.tolist()],
    }
    if as_json:
        print(json.dumps(summary, indent=1))
    elif math.isfinite(result.primal_objective):
        solved = result.status in (Status.OPTIMAL, Status.INACCURATE)
        what = "minimum of <c, x>" if solved else "<c, x> at the best iterate, which is no solution"
        print(f"{what}: {result.primal_objective:.9g} (dual {result.dual_objective:.9g})")
        print("DIMACS errors:", *(f"{error:.1e}" for error in result.errors))
    if save:
        _save(save, {"x": result.x, "y": result.y, "s": result.s, "status": str(result.status)})
    if plot:
        _plot(plot, result)
    return result


def _require_output(flag: str, path: Path | None, endings: tuple[str, ...], source: Path) -> None:
    """Checked before the solve, so that no work is lost to a typo."""
    if path is None:
        return
    if path.suffix not in endings:
        raise ValueError(f"{flag} must end with {' or '.join(endings)}, got {str(path)!r}")
    if not path.parent.is_dir():
        raise ValueError(f"{flag} names the folder {path.parent}, which does not exist")
    if path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{flag} would overwrite the problem file {source}")


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _save(path: Path, arrays: dict[str, Any]) -> None:
    if path.suffix == ".npz":
        np.savez(path, **arrays)
    else:
        from scipy.io import savemat

        savemat(path, arrays, oned_as="column")


def _plot(path: Path, result: Result) -> None:
    from sdco.views import plot_convergence, plot_steps, style

    with style.styled():
        picture = style.Picture()
        for plot, ax in zip((plot_convergence, plot_steps), picture.subplots(1, 2)):
            plot(result, ax)
        picture.savefig(path, dpi=1.5 * style.DPI)
