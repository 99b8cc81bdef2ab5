"""Part a campaign by its settings."""

from pathlib import Path

from pacmeter.files.campaign_split import write_parts
from pacmeter.model.table import Row, Table


def split_campaign(campaign: str | Path) -> Table:
    """Copy a campaign into one file for each of the settings that its meter had.

    They are NAME-1, NAME-2 and so on beside it, oldest settings first. If this is interrupted, run it again.

    Parameters
    ----------
    campaign
        A campaign file. It is not changed.

    Returns
    -------
    A row for each part: `file`, the count of its `records`, and its `channels`.

    Raises
    ------
    InputError
        The file is not a campaign or is damaged, or a part's name is taken.

    References
    ----------
    docs/meter.md, "Downloading".

    Examples
    --------
    >>> with pacmeter.simulate(prefill=6) as meter:
    ...     _ = pacmeter.download(meter.port, "site.db")
    >>> [row["file"] for row in pacmeter.split_campaign("site.db")]
    ['site-1.db']
    """
    rows: list[Row] = [
        {"file": str(part.path), "records": part.records, "channels": " ".join(part.channels) or None}
        for part in write_parts(Path(campaign))
    ]
    return Table(rows)
