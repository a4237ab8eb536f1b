"""Reports: what they say, as plain data, and the page and figures made from it."""
