"""The report of warpline-workshop."""
