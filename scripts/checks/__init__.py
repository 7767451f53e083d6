"""The checks of scripts/lint that no outside tool makes."""
