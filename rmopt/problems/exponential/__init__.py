"""Pricing over periods under exponential demand."""
