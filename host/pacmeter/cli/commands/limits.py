from typing import Annotated

import typer


def run(
    standard: Annotated[str, typer.Argument(help="A built-in standard, such as prodist or ons.")],
) -> None:
    """Print a standard's limit file, to read it or to start your own from it.

    \b
    Example:
      pacmeter limits ons > contract.toml
      pacmeter compliance site.db --standard contract.toml --nominal-kv 230
    """
    from pacmeter.api.limits import limit_text

    print(limit_text(standard), end="")
