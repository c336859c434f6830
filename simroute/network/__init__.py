"""Travel times on a plane, a sphere, a matrix or roads."""
