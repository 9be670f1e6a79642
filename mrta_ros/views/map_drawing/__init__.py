"""The scripts that draw a mission in a browser, for the report and the console, and their data."""
