"""Short recordings of how patients live and how sensors go astray, each with its right answers."""
