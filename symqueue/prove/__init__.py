"""The provers: all the code that a `proved` relies on, with the packages below it."""
