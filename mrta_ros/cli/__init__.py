"""The `mrta` command. Its subcommands are in `commands`, and what they share is here."""
