"""A queue's distribution function with its bounds, as an image file."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.figures import canvas

_TOL = 1e-3  # less than the width of a line


def plot(queue: Any, quantity: str, law: Any, path: Path) -> None:
    """Draw ``law`` up to 99% of its mass. The file appears whole or not at all."""
    format = path.suffix.lower().removeprefix(".")
    if format not in canvas.FORMATS:
        raise InputError(f"cannot draw {path}: the name must end in .{', .'.join(canvas.FORMATS)}")
    (image,) = canvas.render(chart(queue, quantity, law), [format])
    try:
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=path.parent) as scratch:
            staged = Path(scratch, "plot")
            staged.write_bytes(image)
            os.replace(staged, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def chart(queue: Any, quantity: str, law: Any) -> canvas.Chart:
    end = float(law.ppf(0.99 * float(law.mass), _TOL))
    t = np.linspace(0, 1.1 * end if 0 < end < np.inf else 1, 401)
    curves = {"distribution function": law.cdf(t, _TOL)}
    if bounds := getattr(queue, f"{quantity.replace('-', '_')}_bounds", None):
        found = bounds(t)
        curves |= {"best lower bound": found.best_lower, "best upper bound": found.best_upper}
    return canvas.Chart(x=t, curves=curves, axes=("t", f"P({quantity.replace('-', ' ')} ≤ t)"))
