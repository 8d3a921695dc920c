"""Many models, a row of results each, on this machine or on a Dask cluster. Nothing here prints."""
