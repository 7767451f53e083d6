"""The report of warpline-airport."""
