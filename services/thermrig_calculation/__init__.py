"""Calculation hosts a standard's plugin. No other service loads one."""
