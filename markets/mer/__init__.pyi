from .auction.run import clear_auction as clear_auction
from .predispatch.curtailment import curtail_contracts as curtail_contracts
from .settlement.reconcile import reconcile_statement as reconcile_statement
from .settlement.settle import settle_rights as settle_rights
