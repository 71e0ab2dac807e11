"""The bss command."""
