"""This package holds the rate models. A new one needs a file here and a line in the registry."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from esg.rates.protocol import RateModel

_REGISTRY = {
    "hull-white": ("hull_white", "HullWhite"),
    "g2++": ("g2", "G2"),
    "cir++": ("cir", "CIR"),
    "cir2++": ("cir2", "CIR2"),
    "lmm": ("lmm", "LMM"),
    "lmm-cev": ("lmm_cev", "CevLMM"),
    "lmm+": ("lmm_plus", "LMMPlus"),
}


class _Models(Mapping[str, type[RateModel]]):
    """`MODELS` maps the name of each rate model to its class, which is imported only when it is asked for.

    Example:
        >>> esg.MODELS["hull-white"](a=0.05, sigma=0.01)
        HullWhite(a=0.05, sigma=0.01)
    """

    def __getitem__(self, name: str) -> type[RateModel]:
        module, model = _REGISTRY[name]
        found: type[RateModel] = getattr(import_module(f"esg.rates.{module}"), model)
        return found

    def __contains__(self, name: object) -> bool:
        return name in _REGISTRY

    def __iter__(self) -> Iterator[str]:
        return iter(_REGISTRY)

    def __len__(self) -> int:
        return len(_REGISTRY)


MODELS = _Models()
