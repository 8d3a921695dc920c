"""What the machine offers: cores, memory, wide registers and a clock."""
