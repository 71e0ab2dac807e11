"""The parts that the method `gaussian` and `bss.fit` choose from."""
