"""One module a problem that describes and draws its solutions."""
