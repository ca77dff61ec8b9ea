"""Phrases that summaries and messages share."""


def counted(count: int, noun: str) -> str:
    """As in "1 topic" and "1,276 topics"."""
    return f"{count:,} {noun}" + "s" * (count != 1)
