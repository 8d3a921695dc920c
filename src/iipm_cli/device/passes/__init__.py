"""The passes over long vectors, each written once in C for both devices. They decide nothing."""
