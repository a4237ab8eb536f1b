"""The 1998 CRE tariff: wheeling charges from the flows with and without a service."""

from tariffs import __all__, __dir__, __getattr__  # noqa: F401
