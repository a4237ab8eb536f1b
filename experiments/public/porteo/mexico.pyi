from markets.mexico import *  # noqa: F403
