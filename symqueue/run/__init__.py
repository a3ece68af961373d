"""Verify whole papers: workers decide the goals, and their findings become results."""
