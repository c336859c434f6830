"""Commands that are printed for the user to paste into a shell."""

import re
import shlex
import sys


def command(*words: object) -> str:
    """The words as one line, quoted for this system's shell."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    """Double quotes, and a doubled one inside them, are what both cmd and PowerShell take."""
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    # A backslash stands for itself, except before a quotation mark.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
