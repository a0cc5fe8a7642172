"""The colour of each route, which is the same on the page, in a picture and in QGIS."""

# From Okabe and Ito's and Paul Tol's schemes for colour-blind readers, less the pale ones.
ROUTE_COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#882255", "#e69f00", "#332288", "#cc79a7", "#56b4e9",
)  # fmt: skip
