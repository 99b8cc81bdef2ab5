"""The author's logo, as a picture that every browser and word processor shows."""

import io
import warnings
from pathlib import Path

from PIL import Image, ImageOps

from pacmeter.errors import InputError

_LARGEST = (1200, 400)  # pixels: about 500 to the inch, as it is printed


def read_logo(path: Path) -> bytes:
    """As a PNG, upright and no larger than it need be."""
    out = io.BytesIO()
    with path.open("rb") as file:
        try:
            with (
                warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning),
                Image.open(file, formats=("PNG", "JPEG", "GIF", "BMP")) as image,
            ):
                upright = _in_colour(ImageOps.exif_transpose(image) or image)
        except (Image.DecompressionBombError, Image.DecompressionBombWarning):
            raise InputError(f"{path}: the logo has far too many pixels; 1200 by 400 are enough") from None
        except (OSError, SyntaxError, ValueError):
            raise InputError(f"{path}: the logo must be a whole PNG, JPEG, GIF or BMP picture") from None
    upright.thumbnail(_LARGEST)
    upright.info.clear()  # a CMYK file's colour profile does not fit the converted picture
    upright.save(out, "PNG")
    return out.getvalue()


def _in_colour(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16 bits of grey, which a plain conversion would clip to white
        image = image.convert("I").point(lambda level: level / 256)
    return image.convert("RGBA")
