from .charge import charge_services as charge_services
from .scan import scan_sites as scan_sites
