"""Every file that users give or get: missions, site tables, Nav2 maps, plans, records and bags."""
