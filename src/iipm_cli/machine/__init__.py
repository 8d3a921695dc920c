"""What the machine offers: cores, threads, memory, wide registers and a clock."""
