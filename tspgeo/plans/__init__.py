"""Everything around the fleet search: the day's limits going in, and a checked plan coming out."""
