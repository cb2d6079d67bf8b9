"""Write the lecture figures, the animations and their index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image
from tqdm import tqdm

from sdco.course.pictures import figure, open_stage
from sdco.course.scenes import SCENES
from sdco.views.style import DPI, styled

FRAME = 900  # milliseconds


@dataclass(frozen=True)
class Plate:
    """One file: a scene at given values, or played through the `frames` of one control."""

    file: str
    scene: str
    caption: str
    values: Mapping[str, Any] = field(default_factory=dict)
    frames: tuple[str, Sequence[int]] | None = None

    @property
    def call(self) -> str:
        if self.frames:
            return f'explore("{self.scene}")'
        values = "".join(f", {name}={value!r}" for name, value in self.values.items())
        return f'figure("{self.scene}"{values})'.replace("'", '"')


# A widget opens before its answer is in sight, and a lecture figure shows it.
TELLING: dict[str, dict[str, Any]] = {
    "spectrum_over_steps": {"slack": 1e-4},
    "scaling": {"progress": 1.0},
    "proximity": {"half_steps": 6},
    "step_sizes": {"safeguard": "as in algorithm 4.2.1"},
    "line_limit": {"limit": 50.0},
}
EXTRA = (
    Plate("path_following", "proximity", "Algorithm 2.2.1, one half step at a time.",
          frames=("half_steps", range(11))),
    Plate("centering_steps", "centering", "Algorithm 3.1.3, one step at a time.",
          frames=("steps", range(6))),
    Plate("infeasible_steps", "infeasible_start", "Algorithm 4.2.1, one iteration at a time.",
          frames=("iteration", range(8))),
    Plate("no_correction", "step_sizes", "The same run without the second-order correction.",
          {"correction": "off", **TELLING["step_sizes"]}),
    Plate("weakly_infeasible", "ill_posed", "Case 4c: the residual falls only as x grows.",
          {"case": "4c"}),
    Plate("duality_gap", "ill_posed", "Test case 4a with its sign changed: the values are 1 and 0, "
          "and the iterates agree on neither.", {"case": "4a-gap"}),
    Plate("interval", "polynomial", "A cubic on a bounded interval, least at one end.",
          {"shape": "cubic", "interval": (-2.7, 2.0)}),
)  # fmt: skip


def plates() -> list[Plate]:
    """Every scene, each followed by its variants."""
    return [
        plate
        for name, scene in SCENES.items()
        for plate in (
            Plate(name, name, scene.caption, TELLING.get(name, {})),
            *(p for p in EXTRA if p.scene == name),
        )
    ]


def write_figures(folder: Path, chosen: Sequence[Plate]) -> None:
    """Write each plate as PNG and PDF, or as GIF, and README.md as the index."""
    index = folder / "README.md"
    if index.exists() and not index.read_bytes().startswith(b"# Lecture figures"):
        raise ValueError(f"{index} is not an index of figures; choose another folder with --out")
    folder.mkdir(parents=True, exist_ok=True)
    for plate in tqdm(chosen, desc="Drawing", unit="figure"):
        if plate.frames:
            control, positions = plate.frames
            _animate(plate.scene, control, positions, folder / f"{plate.file}.gif")
            continue
        picture = figure(plate.scene, **plate.values)
        with styled():
            picture.savefig(folder / f"{plate.file}.png", dpi=1.5 * DPI)
            picture.savefig(folder / f"{plate.file}.pdf", metadata={"CreationDate": None})
    index.write_text(_index(chosen), encoding="utf-8")


def _animate(scene: str, control: str, positions: Sequence[int], path: Path) -> None:
    stage, values = open_stage(scene)
    stage.figure.set_dpi(1.25 * DPI)
    images: list[Image.Image] = []
    for position in positions:
        stage.show({**values, control: position})
        images.append(
            stage.image().quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        )
    durations = [FRAME] * (len(images) - 1) + [3 * FRAME]
    images[0].save(path, save_all=True, append_images=images[1:], duration=durations, loop=0)


def _index(chosen: Sequence[Plate]) -> str:
    lines = [
        "# Lecture figures",
        "",
        "`sdco figures` writes these files, with a PDF beside each PNG. The calls need",
        "`from sdco.course import explore, figure`. `figure` returns a Matplotlib figure; an",
        "animation plays the step slider of the widget that `explore` opens.",
    ]
    for chapter, group in groupby(chosen, key=lambda plate: SCENES[plate.scene].chapter):
        lines += ["", f"## {chapter[:-1].title()} {chapter[-1]}"]
        for plate in group:
            file = f"{plate.file}.{'gif' if plate.frames else 'png'}"
            lines += ["", f"![{plate.file}]({file})", "", f"{plate.caption} `{plate.call}`"]
    return "\n".join(lines) + "\n"
