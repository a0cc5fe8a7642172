"""The functions that `tspgeo` exports. `pipeline` joins the stages, and is the place to start."""
