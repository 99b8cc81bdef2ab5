"""What the docstrings' examples find around them."""

from contextlib import contextmanager


@contextmanager
def example_globals(name, monkeypatch):
    yield {}
