"""Many paths of written equations side by side, in a kernel that is generated for them."""
