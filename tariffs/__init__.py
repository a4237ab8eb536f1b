"""The wheeling tariff of CRE resolution RES/083/98."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from tariffs.charge import charge_services
    from tariffs.scan import scan_sites

__all__ = ["charge_services", "scan_sites"]
__getattr__ = lazy_exports(__name__, {"charge_services": "charge", "scan_sites": "scan"})
