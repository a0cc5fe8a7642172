"""The one search engine: Lin-Kernighan tours, bred by edge assembly crossover."""
