"""A cleaner's settings: what is allowed, and the estimator that they make."""

import inspect
import pkgutil
from collections.abc import Sequence
from copy import deepcopy
from numbers import Real
from typing import Any, ClassVar, Self

import mne
import numpy as np

from .._utils.threads import check_n_jobs, count_jobs
from .._utils.words import KINDS, PRESERVED, PRESETS, Layout
from ..repair._base import Estimator

Verbose = bool | str | int | None

METHODS = {
    "gate": "mne_lowchan.repair.gate:GateEstimator",
    "maica": "mne_lowchan.repair.maica._estimator:MaicaEstimator",
    "segmented": "mne_lowchan.repair.segmented._estimator:SegmentedEstimator",
    "regression": "mne_lowchan.repair.reference._regression:RegressionEstimator",
    "nlms": "mne_lowchan.repair.reference._adaptive:NlmsEstimator",
    "rls": "mne_lowchan.repair.reference._adaptive:RlsEstimator",
}
_GIVEN = ("layout", "kinds", "caution", "preset", "preserve", "n_jobs")


class Settings:
    """The part of `Cleaner` that needs no data. As in scikit-learn, it stores what it is given."""

    _methods: ClassVar[dict[str, str]] = METHODS
    method: str
    artifacts: Sequence[str] | None
    caution: float
    preset: str | None
    keep: str | Sequence[str] | None
    preserve: str
    n_jobs: int | None
    info: mne.Info | None
    options: dict[str, Any]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the constructor's arguments, as scikit-learn's ``clone`` needs them.

        Parameters
        ----------
        deep : bool
            Ignored: no argument is an estimator.

        Returns
        -------
        params : dict
            The arguments by name, the method's options included.
        """
        parameters = inspect.signature(type(self)).parameters.values()
        names = [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
        return {name: getattr(self, name) for name in names if name not in self.options} | (
            self.options
        )

    def set_params(self, **params: Any) -> Self:
        """Change the constructor's arguments. Fit again afterwards.

        Parameters
        ----------
        **params
            The new values by name.

        Returns
        -------
        self : Cleaner
            The same cleaner.
        """
        vars(self).update(vars(type(self)(**self.get_params() | params)))
        return self

    def _check_parameters(self) -> None:
        if not isinstance(self.method, str) or self.method not in self._methods:
            raise ValueError(f"method must be one of {quote(self._methods)}, not {self.method!r}.")
        if not isinstance(self.caution, Real) or not 0 <= float(self.caution) <= 1:
            raise ValueError(f"caution must be a number from 0 to 1, not {self.caution!r}.")
        if unknown := [kind for kind in self._get_kinds() or () if kind not in KINDS]:
            raise ValueError(f"artifacts must be among {quote(KINDS)}, not {quote(unknown)}.")
        if self.preset not in (None, *PRESETS):
            raise ValueError(
                f"preset must be None or one of {quote(PRESETS)}, not {self.preset!r}."
            )
        if self.preserve not in PRESERVED:
            raise ValueError(f"preserve must be one of {quote(PRESERVED)}, not {self.preserve!r}.")
        if not all(isinstance(name, str) and name.strip("/ ") for name in self._get_keep()):
            raise ValueError(
                f"keep must name annotations, such as ['seizure', 'spike'], not {self.keep!r}."
            )
        if self.info is not None and not isinstance(self.info, mne.Info):
            raise TypeError(f"info must be an mne.Info or None, not {type(self.info).__name__}.")
        check_n_jobs(self.n_jobs)
        for name, value in self._get_special_options().items():
            if name not in inspect.signature(self._get_estimator_class()).parameters:
                raise ValueError(
                    f"{name}={value!r} does not work with method={self.method!r}. Use "
                    "method='gate' for that."
                )

    def _get_special_options(self) -> dict[str, Any]:
        """Return the settings that only some methods take, unless they are the defaults."""
        usual = {"preset": None, "preserve": "waveform"}
        return {name: getattr(self, name) for name in usual if getattr(self, name) != usual[name]}

    def _get_keep(self) -> list[Any]:
        if isinstance(self.keep, str) or not np.iterable(self.keep):
            return [] if self.keep is None else [self.keep]
        return list(self.keep)

    def _get_kinds(self) -> tuple[str, ...] | None:
        if self.artifacts is None:
            return None
        kinds = [self.artifacts] if isinstance(self.artifacts, str) else self.artifacts
        return tuple(dict.fromkeys(kinds))

    def _get_estimator_class(self) -> type[Estimator]:
        return pkgutil.resolve_name(self._methods[self.method])

    def _make_estimator(self, layout: Layout) -> Estimator:
        estimator_class = self._get_estimator_class()
        kinds, supported = self._get_kinds(), estimator_class.supported_kinds
        if unsupported := [kind for kind in kinds or () if kind not in supported]:
            raise ValueError(
                f"method={self.method!r} removes {quote(supported)}, but not "
                f"{quote(unsupported)}. Use method='gate' for that."
            )
        # A fitted estimator must not change when the caller's list does.
        options = self._get_special_options() | {
            name: deepcopy(value) if isinstance(value, list | dict | np.ndarray) else value
            for name, value in self.options.items()
        }
        parameters = inspect.signature(estimator_class).parameters
        if "n_jobs" in parameters:
            options["n_jobs"] = count_jobs(self.n_jobs)
        own = [name for name in parameters if name not in _GIVEN]
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        if not takes_any and (unknown := [name for name in self.options if name not in own]):
            raise TypeError(
                f"method={self.method!r} has no option {quote(unknown)}. Its options are: "
                f"{quote(own) or 'none'}."
            )
        return estimator_class(layout, kinds=kinds, caution=float(self.caution), **options)


def quote(names: Any) -> str:
    """Return the names as a message lists them."""
    return ", ".join(map(repr, names))
