"""For testing a rule of your own: Hypothesis strategies, and an assertion of revenue adequacy.

The strategies need the extra: `pip install "porteo[testing]"`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
