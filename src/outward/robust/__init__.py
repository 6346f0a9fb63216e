"""Scales, scatters and losses that wild rows cannot move far."""
