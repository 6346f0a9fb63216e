"""The one way from a statistic to a p-value: arrangements, draws, limit laws and combining."""
