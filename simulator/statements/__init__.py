"""A holder's statement: opening its lines into hours, and comparing it with the operator's."""
