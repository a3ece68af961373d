"""Makes the top-level ``derivations/`` folder ``symqueue.derivations`` when running from a checkout.

In an installed copy that folder lies beside this module, and Python prefers it.
"""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parent.parent / "derivations")]
