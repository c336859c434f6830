"""`now.simulate`: plans played through futures under the base rule."""
