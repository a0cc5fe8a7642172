"""Plans of several days, and plans in which each driver has one area."""
