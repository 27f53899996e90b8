"""Everything asked of ArviZ, alike for 0.23 (Python 3.11) and 1.x (later Pythons)."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

_PACKED: dict[str, Any] = {"zlib": True, "complevel": 1, "shuffle": True}
_PACKED_FROM_BYTES = 20_000


@contextmanager
def _arviz() -> Iterator[Any]:
    """ArviZ takes seconds to import, and warns of things that we report ourselves."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        yield arviz


def load() -> None:
    with _arviz():
        pass


def _dataset(arrays: Mapping[str, np.ndarray]) -> Any:
    import xarray

    chains, draws = next(iter(arrays.values())).shape[:2]
    return xarray.Dataset(
        {
            name: (("chain", "draw", *(f"{name}_dim_{i}" for i in range(values.ndim - 2))), values)
            for name, values in arrays.items()
        },
        coords={"chain": np.arange(chains), "draw": np.arange(draws)},
    )


def mixing(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """R-hat, bulk ESS and tail ESS of each column of a (chain, draw, column) array."""
    with _arviz() as az:
        data = _dataset({"x": values})
        return (
            az.rhat(data)["x"].to_numpy(),
            az.ess(data, method="bulk")["x"].to_numpy(),
            # The default quantiles of the tail differ between the two releases.
            az.ess(data, method="tail", prob=(0.05, 0.95))["x"].to_numpy(),
        )


def e_bfmi(energy: np.ndarray) -> np.ndarray:
    """Each chain's energy fraction of missing information."""
    with _arviz() as az:
        return np.asarray(az.bfmi(energy))


def smoothed_weights(log_ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pareto-smoothed, normalised log weights and Pareto k, along the last axis."""
    with _arviz() as az:
        if hasattr(az, "psislw"):
            weights, k = az.psislw(log_ratios.copy())
        else:
            from arviz_stats.base import array_stats

            # This release takes log likelihoods, and negates them itself.
            weights, k = array_stats.psislw(-log_ratios)
    return np.asarray(weights), np.asarray(k)


def netcdf(groups: Mapping[str, Mapping[str, np.ndarray]], attributes: Mapping[str, str]) -> bytes:
    """A file that `arviz.from_netcdf` opens."""
    import xarray

    tree = xarray.DataTree.from_dict(
        {
            name: _dataset(arrays).assign_attrs(attributes)
            for name, arrays in groups.items()
            if arrays
        }
    )
    encoding = {
        f"/{group}": {
            name: _PACKED | {"chunksizes": (1, *values.shape[1:])}
            for name, values in arrays.items()
            if values.nbytes >= _PACKED_FROM_BYTES
        }
        for group, arrays in groups.items()
        if arrays
    }
    return bytes(tree.to_netcdf(engine="h5netcdf", encoding=encoding))
