"""A built controller against a plant's tags. It needs only the packages in `requirements.txt`."""
