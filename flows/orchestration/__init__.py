"""Prefect's plumbing: the server, the record of each run, notifications, work pools and Dask."""
