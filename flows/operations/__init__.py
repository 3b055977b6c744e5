"""What running every night takes: signals, a local Prefect server, schedules, secrets and Dask."""
