from .auction.run import clear_auction as clear_auction
from .predispatch.curtailment import curtail_contracts as curtail_contracts
from .settlement.settle import settle_rights as settle_rights
