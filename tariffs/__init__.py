"""The wheeling tariff of CRE resolution RES/083/98."""
