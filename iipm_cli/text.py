"""Names from a model stay text, wherever they are shown."""


def safe(text: str) -> str:
    """The text with unprintable characters as escapes, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def inert(text: str) -> str:
    """The text for a CSV cell: behind an apostrophe if a spreadsheet could take it for a formula.

    Text that starts with an apostrophe gets one too, so dropping a leading apostrophe always undoes this.
    """
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "'"))
    return "'" + text if risky else text
