"""The two ends of the transfer of attachments, around `fleet.files`. Each has its own thread."""
