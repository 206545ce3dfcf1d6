"""The rake-compress tree."""
