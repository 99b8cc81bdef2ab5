"""A standard's limits, as text."""

from pathlib import Path

from pacmeter.files.limit_file import read_limit_text


def limit_text(standard: str | Path, encoding: str | None = None) -> str:
    """The limit file of a built-in standard, or the user's own, as text to read or to edit.

    Parameters
    ----------
    standard
        `prodist`, `ons`, `ieee519`, `ieee519-2014`, `en50160` or `iec61000-3-6`, or a limit file's name.
    encoding
        Of the user's file, such as `cp1252`, where it is not evident.

    Returns
    -------
    str
        TOML. Saved to a file and edited, it serves as the `standard` of `compliance`.

    Raises
    ------
    InputError
        If there is no such standard or file, or the file is too large or not in that encoding.

    References
    ----------
    docs/compliance.md

    Examples
    --------
    >>> "DTT95" in pacmeter.limit_text("prodist")
    True
    """
    return read_limit_text(standard, encoding)
