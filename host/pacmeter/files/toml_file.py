"""Read a TOML file as users' editors save it."""

import tomllib
from pathlib import Path
from typing import Any

from pacmeter.errors import InputError
from pacmeter.files import limits
from pacmeter.files.sheets.text import TextFile


def read_toml(path: Path, encoding: str | None, kind: str) -> dict[str, Any]:
    """`kind` says what it should be, as in "a study file"."""
    limits.check_size(path, limits.SETTINGS_BYTES, f"it cannot be {kind}")
    return parse_toml("".join(TextFile(path, encoding).pieces()), str(path), kind)


def parse_toml(text: str, place: str, kind: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.rstrip("\x1a\0").replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        hint = "; and a backslash, 'single quotes'" * ("\\" in text)
        raise InputError(
            f"{place}: this is not TOML: {error}. Text needs straight quotes; numbers, a point{hint}"
        ) from None
    except RecursionError:
        raise InputError(f"{place}: this is not {kind}: its brackets are nested too deeply") from None
