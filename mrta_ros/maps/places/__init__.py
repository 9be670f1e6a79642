"""Where a mission's sites, homes and starts lie on a terrain, and why some cannot be reached."""
