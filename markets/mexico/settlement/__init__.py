"""Daily settlement of rights and of the day-ahead market (Base 13.1, 17.3)."""
