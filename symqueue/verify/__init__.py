"""From claims to results: the refuter, the provers and the workers that run them."""
