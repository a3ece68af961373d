"""Queue models."""
