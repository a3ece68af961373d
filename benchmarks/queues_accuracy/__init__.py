"""The queues' values and error estimates against references that share no code with them."""
