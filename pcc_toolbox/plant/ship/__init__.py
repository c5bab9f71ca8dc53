"""What carries the plant: engines, steam, electricity, the tank and the interlocks."""
