"""The accounts of the ledger that belong to no agent."""

REGIONAL_MARKET = "regional_market"  # pays the CVT that the energy market collected
AUCTION_FUND = "auction_fund"  # takes the auctions' payments, and pays sellers and the IVDT
HELD_FUNDS = "held_funds"  # single payments, until their month comes (D9.4.2)
BANK = "bank"  # pays the yield on money that the EOR holds
EXECUTED_GUARANTEES = "executed_guarantees"  # 3.3.10 does not say who gets them
UNALLOCATED = "unallocated"  # what D9 gives no way to share
NO_OWNER = "no_owner"  # the income of branches whose owner is blank
SYSTEM_ACCOUNTS = (REGIONAL_MARKET, AUCTION_FUND, HELD_FUNDS, BANK, EXECUTED_GUARANTEES, UNALLOCATED, NO_OWNER)
