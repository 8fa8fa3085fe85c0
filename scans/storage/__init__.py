"""Where scans are kept: folders, leases and the Zarr arrays inside."""
