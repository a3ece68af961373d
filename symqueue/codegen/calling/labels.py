"""pandas and xarray objects as arguments. Their labels decide which elements meet."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError

_KINDS = {"pandas": ("Series", "DataFrame"), "xarray": ("DataArray", "Dataset", "Variable")}


def _library(value: Any) -> str | None:
    """Neither library is imported here: whoever has one of its objects has done that."""
    for name, kinds in _KINDS.items():
        if name in sys.modules and isinstance(
            value, tuple(getattr(sys.modules[name], kind) for kind in kinds)
        ):
            return name
    return None


def is_labelled(values: Sequence[Any]) -> bool:
    return any(_library(value) for value in values if not isinstance(value, float | int | np.ndarray))


def applied(function: Callable[..., Any], axes: int, count: int, values: Sequence[Any]) -> Sequence[Any]:
    """A labelled object for each of the ``count`` outputs, which fill the first ``axes`` of the function."""
    libraries = set(map(_library, values)) - {None}
    if len(libraries) > 1:
        raise InputError("pandas and xarray objects cannot be aligned with each other: convert one kind")
    rows = partial(_rows, function, axes, count)
    if "pandas" in libraries:
        return _in_pandas(rows, values)
    xarray = sys.modules["xarray"]
    found = xarray.apply_ufunc(
        partial(_first, rows) if count == 1 else rows,
        *values,
        output_core_dims=[()] * count,
        join=xarray.get_options()["arithmetic_join"],
        dataset_join="inner",
        dask="parallelized",
        output_dtypes=[float] * count,
    )
    return [found] if count == 1 else found


def _rows(function: Callable[..., Any], axes: int, count: int, *arrays: Any) -> tuple[Any, ...]:
    found = np.asarray(function(*arrays))
    return tuple(found.reshape((count, *found.shape[axes:])))


def _first(rows: Callable[..., Any], *arrays: Any) -> Any:
    return rows(*arrays)[0]


def _in_pandas(rows: Callable[..., Any], values: Sequence[Any]) -> list[Any]:
    labelled = [value for value in values if _library(value)]
    alike = all(
        value.ndim == labelled[0].ndim
        and all(a.equals(b) for a, b in zip(value.axes, labelled[0].axes, strict=True))
        for value in labelled
    )
    frame = reduce(operator.mul, (_like(value, np.ones(value.shape, np.int8)) for value in labelled))
    if not alike:
        ones = _like(frame, np.ones(frame.shape, np.int8))
        values = [ones * value if _library(value) else value for value in values]
        if any(value.shape != frame.shape for value in values if _library(value)):
            raise InputError("the indexes of the arguments differ and have repeated labels: align them first")
    found = rows(*(_plain(value) if _library(value) else value for value in values))
    if found and found[0].shape != frame.shape:
        raise InputError(f"the result has the shape {found[0].shape}, but the labels are for {frame.shape}")
    return [_like(frame, row) for row in found]


def _like(model: Any, values: np.ndarray) -> Any:
    pandas = sys.modules["pandas"]
    if model.ndim == 1:
        return pandas.Series(values, model.index, name=model.name, copy=False)
    return pandas.DataFrame(values, model.index, model.columns, copy=False)


def _plain(value: Any) -> np.ndarray:
    """A missing value is NaN."""
    array = value.to_numpy()
    return value.to_numpy(object, na_value=np.nan) if array.dtype == object else array
