"""The day-ahead market as a DC optimal power flow."""
