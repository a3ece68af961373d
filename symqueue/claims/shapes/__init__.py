"""The shapes in a manuscript's terms, which its author seldom declares: their forms, then their sizes."""
