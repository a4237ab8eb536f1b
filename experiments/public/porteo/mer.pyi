from markets.mer import *  # noqa: F403
