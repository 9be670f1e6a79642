"""The executor node, around `fleet.robot`."""
