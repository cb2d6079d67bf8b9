"""Store pictures in little space and time: with a palette, and a widget's frames in two layers."""

import io

import numpy as np
from PIL import Image
from scipy.cluster.vq import vq

from sdco.core.arrays import Array

COLOURS = 255  # of a layer; the last entry of its palette is transparent
WHITE = 0xFFFFFFFF
SHADE = 0xE0E0E0E0  # colours are alike if these bits agree


class Layers:
    """A picture is a base, and a patch with the pixels that differ from it.

    Most scenes move a few lines over fixed axes, so that many frames share one base.
    """

    def __init__(self) -> None:
        self.files = [_png(np.zeros((1, 1), np.uint32), np.zeros((1, 1), bool))]  # an empty patch
        self._base, self._number = np.zeros((0, 0), np.uint32), 0

    def add(self, image: Image.Image) -> dict[str, int]:
        """Returns the places of the two layers in `files`."""
        pixels = _pixels(image)
        ink = pixels != WHITE
        if pixels.shape == self._base.shape:
            changed = pixels != self._base
            if np.count_nonzero(changed) < np.count_nonzero(ink) / 2:
                self.files.append(_png(pixels, changed))
                return {"base": self._number, "patch": len(self.files) - 1}
        self._base, self._number = pixels, len(self.files)
        self.files.append(_png(pixels, ink, is_opaque=True))
        return {"base": self._number, "patch": 0}


def flattened(base: bytes, patch: bytes) -> bytes:
    below, above = (Image.open(io.BytesIO(each)).convert("RGBA") for each in (base, patch))
    layers = Layers()
    layers.add(Image.alpha_composite(below, above.resize(below.size)))
    return layers.files[-1]


def in_few_colours(image: Image.Image) -> Image.Image:
    pixels = _pixels(image)
    return _with_palette(pixels, pixels != WHITE)


def _pixels(image: Image.Image) -> Array:
    """Each pixel as one number."""
    return np.asarray(image.convert("RGBA")).view(np.uint32)[..., 0]


def _png(pixels: Array, chosen: Array, is_opaque: bool = False) -> bytes:
    """The chosen pixels, on white or on nothing."""
    image = _with_palette(pixels, chosen)
    with io.BytesIO() as buffer:
        image.save(buffer, "png", compress_level=4, transparency=None if is_opaque else COLOURS)
        return buffer.getvalue()


def _with_palette(pixels: Array, chosen: Array) -> Image.Image:
    """The pixels that are not chosen get the palette's last entry, which is white.

    The palette has the commonest colour of each shade, and then the commonest others. So plain
    areas stay exact, and a patch leaves no shadow of the line that it covers. Pillow's quantizers
    do not promise that.
    """
    colours, which, counts = np.unique(pixels[chosen], return_inverse=True, return_counts=True)
    rgb = colours.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.float32)
    by_count = np.argsort(-counts, kind="stable")
    _, leaders = np.unique(colours[by_count] & SHADE, return_index=True)
    leads = np.isin(np.arange(len(colours)), leaders)
    common = rgb[np.concatenate([by_count[leads], by_count[~leads]])[:COLOURS]]
    indices, palette = np.full(pixels.shape, COLOURS, np.uint8), np.full((256, 3), 255, np.uint8)
    if len(common):
        nearest, _ = vq(rgb, common)
        indices[chosen], palette[: len(common)] = nearest[which], common
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    return image
