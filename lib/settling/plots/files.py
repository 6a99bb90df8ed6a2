"""A figure's files, which are left alone unless the picture has changed."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from ..writing import write_whole

# Another processor's rounding shifts the smoothed edge of a curve by up to this many of 255 shades.
ROUNDING_SHADES = 16
# It touches less than this share of the pixels, while a new colour touches a whole area.
ROUNDING_PIXELS = 1e-3


def save_picture(path: Path, picture: bytes) -> bytes:
    """Write a PNG unless the file shows the same already; return what the file then holds."""
    if path.is_file() and looks_the_same(stored := path.read_bytes(), picture):
        return stored
    write_whole(path, picture)
    return picture


def looks_the_same(one: bytes, other: bytes) -> bool:
    """Tell whether two pictures differ by no more than rounding, in every frame."""
    if one == other:
        return True
    try:
        frames = [ImageSequence.Iterator(Image.open(io.BytesIO(data))) for data in (one, other)]
        return all(_is_rounding(a, b) for a, b in zip(*frames, strict=True))
    except (OSError, SyntaxError, ValueError):  # one is damaged, or has more frames
        return False


def _is_rounding(one: Image.Image, other: Image.Image) -> bool:
    if one.size != other.size:
        return False
    first = np.asarray(one.convert("RGB"), dtype=np.int16)
    shades = abs(first - np.asarray(other.convert("RGB")))
    return bool(shades.max() <= ROUNDING_SHADES and (shades > 0).mean() <= ROUNDING_PIXELS)


def is_pdf_of(path: Path, fingerprint: str) -> bool:
    """Tell whether a PDF is whole, and was drawn with the picture that has this fingerprint."""
    content = path.read_bytes() if path.is_file() else b""
    return fingerprint.encode() in content and content.rstrip().endswith(b"%%EOF")
