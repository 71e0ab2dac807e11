"""Moved to bss.report.statistics."""

from bss.report.statistics import bootstrap_interval, sign_flip_p_value

__all__ = ["bootstrap_interval", "sign_flip_p_value"]
