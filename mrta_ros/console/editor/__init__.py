"""The back end of `mrta edit`: change a mission's text, check it, plan it and save it."""
