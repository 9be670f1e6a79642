"""The `mrta` command, with one module for each subcommand."""
