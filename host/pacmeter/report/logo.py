"""The author's logo, as a picture that every browser and word processor shows."""

import io
from pathlib import Path

from PIL import Image, ImageOps

from pacmeter.errors import InputError

_LARGEST = (1200, 400)  # pixels: about 500 to the inch, as it is printed


def read_logo(path: Path) -> bytes:
    """As a PNG, upright and no larger than it need be."""
    out = io.BytesIO()
    with path.open("rb") as file:
        try:
            with Image.open(file, formats=("PNG", "JPEG", "GIF", "BMP")) as image:
                upright = (ImageOps.exif_transpose(image) or image).convert("RGBA")
        except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
            raise InputError(f"{path}: the logo must be a whole PNG, JPEG, GIF or BMP picture") from None
    upright.thumbnail(_LARGEST)
    upright.info.clear()  # a CMYK file's colour profile does not fit the converted picture
    upright.save(out, "PNG")
    return out.getvalue()
