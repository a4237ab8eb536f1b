from .studies.adequacy.study import study_adequacy as study_adequacy
from .studies.compare.study import study_compare as study_compare
from .studies.forecast.study import study_forecast as study_forecast
from .studies.hedge.study import study_hedge as study_hedge
from .studies.replay.study import study_replay as study_replay
from .studies.value.study import study_value as study_value
