from simulator import *  # noqa: F403

from . import mer as mer
from . import mexico as mexico
from . import studies as studies
from . import tariff as tariff
from . import testing as testing

__version__: str
