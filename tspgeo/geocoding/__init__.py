"""Addresses and town names become positions.

`table` takes the rows, and `geocoder` sends each to `matching`, for a street address, or to
`towns`. `matching` works on an `index` of what `osm`, `layer` or `servers` found: it looks up the
street in `street_names`, checks the town and the postcode with `locality`, and finds the number
with `houses`. Nothing here is loaded for a file whose rows all have coordinates.
"""
