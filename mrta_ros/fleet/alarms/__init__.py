"""Alarms: judging readings by the mission's rules, the fleet's response, and the webhook."""
