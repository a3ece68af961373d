"""From results to files: which ones to make (``artifacts``), and how to write them safely (``folders``)."""
