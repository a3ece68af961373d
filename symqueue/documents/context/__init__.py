"""From the formulas of a manuscript to its entries, and to what the text has established before each chain.

Nothing is proved here, and the work is linear in the length of the text.
"""

from symqueue.documents.context.options import Options
from symqueue.documents.context.reader import Reader
from symqueue.documents.context.record import Labels

__all__ = ["Labels", "Options", "Reader"]
