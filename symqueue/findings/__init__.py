"""Results as an author meets them: marked in the source, with fixes and patches (docs/findings.md)."""
