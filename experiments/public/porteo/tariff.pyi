from tariffs import *  # noqa: F403
