"""The example studies that `init` writes and `demo` runs."""
